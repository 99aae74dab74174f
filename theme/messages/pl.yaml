skip: Przejdź do treści
menu: Menu
site-menu: Witryna
content: Treść
no-apps: Ta witryna nie ma jeszcze aplikacji.

sign-in: Zaloguj się
sign-out: Wyloguj się
user-name: Nazwa użytkownika
password: Hasło
wrong-password: Nieprawidłowa nazwa użytkownika lub hasło.
too-many-attempts: Zbyt wiele prób. Spróbuj ponownie później.
wait-minutes: Czas oczekiwania to około {minutes} min.
sign-in-failed: Nie udało się dokończyć logowania. Spróbuj ponownie.
signed-in-as: Zalogowano jako {name}.
signed-out: Wylogowano.
register-link: Załóż konto
reset-link: Nie pamiętasz hasła?
account-page: Twoje konto
remembered-logins: Loginy zapamiętane w tej przeglądarce
no-remembered-logins: Nie ma żadnych.
forget: Zapomnij
logins-on-host: Loginy dla {host}
change-password: Zmień hasło
old-password: Obecne hasło
new-password: Nowe hasło
repeat-password: Powtórz nowe hasło
password-changed: Hasło zostało zmienione, a pozostałe sesje zakończone.
apps-keep-password: Aplikacje z własnym hasłem zachowują je. Jeśli któraś poprosi o zalogowanie, użyj w niej starego hasła.
wrong-old-password: Obecne hasło jest nieprawidłowe.
passwords-differ: Nowe hasła nie są takie same.
password-too-short: Nowe hasło musi mieć co najmniej {count} znaków.
password-too-long: Nowe hasło jest za długie.

home-link: Przejdź do strony głównej
report-id: "Zgłaszając ten błąd, podaj identyfikator żądania:"

status-400: Nieprawidłowe żądanie
status-401: Wymagane logowanie
status-403: Brak dostępu
status-404: Nie znaleziono strony
status-405: Niedozwolona metoda
status-408: Upłynął czas żądania
status-410: Strona usunięta
status-413: Żądanie jest za duże
status-415: Nieobsługiwany typ pliku
status-429: Zbyt wiele żądań
status-431: Nagłówki są za duże
status-500: Wewnętrzny błąd serwera
status-502: Usługa nieosiągalna
status-503: Usługa niedostępna
status-504: Upłynął czas oczekiwania

bad-request: Żądanie ma nieprawidłową postać.
sign-in-required: Zaloguj się, aby zobaczyć tę stronę.
forbidden: Nie masz uprawnień do tej strony.
not-found: Pod tym adresem nie ma żadnej strony.
method-not-allowed: Ta strona jest tylko do odczytu.
upload-stalled: Przesyłanie zostało przerwane przed końcem.
gone: Tej strony już nie ma.
upload-too-large: Przesyłane dane są za duże.
upload-refused: Dane tego rodzaju nie są przyjmowane.
too-many-requests: Wysłano zbyt wiele żądań. Spróbuj ponownie później.
headers-too-large: Żądanie zawiera zbyt wiele ciasteczek lub nagłówków.
gateway-error: W tej witrynie wystąpił błąd.
backend-unreachable: Ta część witryny nie odpowiada. Spróbuj ponownie za chwilę.
backend-closed: Ta część witryny przestała odpowiadać. Spróbuj ponownie za chwilę.
backend-malformed: Ta część witryny wysłała nieczytelną odpowiedź.
backend-busy: Ta część witryny jest przeciążona. Spróbuj ponownie za chwilę.
sign-in-unavailable: Logowanie jest teraz niemożliwe. Spróbuj ponownie za chwilę.
backend-timeout: Ta część witryny nie odpowiedziała na czas. Spróbuj ponownie za chwilę.

invalid-path: Ścieżka jest nieprawidłowa.
invalid-host: Nazwa hosta jest nieprawidłowa.
two-content-types: Żądanie ma więcej niż jeden nagłówek Content-Type.
method-refused: Ta witryna nie odpowiada na żądania {method}.
body-too-large: "Przesyłane dane są za duże: limit wynosi {limit}."
file-too-large: "Plik jest za duży: limit wynosi {limit}."
too-many-files: "Formularz zawiera zbyt wiele plików: limit wynosi {limit}."
too-many-fields: "Formularz zawiera zbyt wiele pól: limit wynosi {limit}."
file-not-accepted: "Plik „{name}” nie został przyjęty. Dozwolone rozszerzenia: {extensions}."
form-unreadable: Nie udało się odczytać formularza, więc nie sprawdzono jego plików.
guest-in-app: Nie zalogowano do tej aplikacji. Zaloguj się raz, a ta przeglądarka to zapamięta.
session-ended: Sesja wygasła. Ta strona pozostanie bez zmian, gdy będziesz się ponownie logować.
post-held: Sesja wygasła, więc dane nie zostały jeszcze wysłane. Zaloguj się ponownie, a zostaną wysłane od razu.
post-unsaved: Aplikacja Cię wylogowała, więc wysłane dane mogły nie zostać zapisane. Oto Twój tekst do skopiowania.
post-not-sent: Sesja wygasła, więc dane nie zostały wysłane. Zaloguj się w innej karcie, a potem odśwież tę stronę, aby je wysłać.
post-not-logged-in: Sesja w tej aplikacji już się zakończyła, więc dane nie zostały wysłane.
sign-in-new-tab: Zaloguj się w nowej karcie
your-text: Twój tekst
close: Zamknij
