skip: Zum Inhalt springen
menu: Menü
site-menu: Website
content: Inhalt
no-apps: Diese Website hat noch keine Anwendungen.

sign-in: Anmelden
sign-out: Abmelden
user-name: Benutzername
password: Passwort
wrong-password: Benutzername oder Passwort ist falsch.
too-many-attempts: Zu viele Versuche. Bitte versuchen Sie es später erneut.
wait-minutes: Die Wartezeit beträgt etwa {minutes} Min.
sign-in-failed: Die Anmeldung konnte nicht abgeschlossen werden. Bitte versuchen Sie es erneut.
signed-in-as: Sie sind als {name} angemeldet.
signed-out: Sie haben sich abgemeldet.
register-link: Konto erstellen
reset-link: Passwort vergessen?
account-page: Ihr Konto
remembered-logins: In diesem Browser gespeicherte Anmeldungen
no-remembered-logins: Es gibt keine.
forget: Entfernen
logins-on-host: Anmeldungen für {host}
change-password: Passwort ändern
old-password: Aktuelles Passwort
new-password: Neues Passwort
repeat-password: Neues Passwort wiederholen
password-changed: Ihr Passwort wurde geändert, und Ihre anderen Sitzungen wurden beendet.
apps-keep-password: Anwendungen mit eigenem Passwort behalten dieses. Fragt eine nach der Anmeldung, verwenden Sie dort das alte Passwort.
wrong-old-password: Das aktuelle Passwort ist falsch.
passwords-differ: Die beiden neuen Passwörter stimmen nicht überein.
password-too-short: Das neue Passwort braucht mindestens {count} Zeichen.
password-too-long: Das neue Passwort ist zu lang.

home-link: Zur Startseite
report-id: "Wenn Sie den Fehler melden, nennen Sie bitte diese Anfrage-ID:"

status-400: Ungültige Anfrage
status-401: Anmeldung erforderlich
status-403: Zugriff verweigert
status-404: Seite nicht gefunden
status-405: Methode nicht erlaubt
status-408: Zeitüberschreitung der Anfrage
status-410: Seite entfernt
status-413: Anfrage zu groß
status-415: Dateityp nicht unterstützt
status-429: Zu viele Anfragen
status-431: Kopfzeilen zu groß
status-500: Interner Serverfehler
status-502: Dienst nicht erreichbar
status-503: Dienst nicht verfügbar
status-504: Zeitüberschreitung

bad-request: Die Anfrage ist fehlerhaft.
sign-in-required: Bitte melden Sie sich an, um diese Seite zu sehen.
forbidden: Sie dürfen diese Seite nicht aufrufen.
not-found: Unter dieser Adresse gibt es keine Seite.
method-not-allowed: Diese Seite kann nur gelesen werden.
upload-stalled: Das Hochladen wurde vorzeitig abgebrochen.
gone: Diese Seite gibt es nicht mehr.
upload-too-large: Die hochgeladenen Daten sind zu groß.
upload-refused: Daten dieser Art werden nicht angenommen.
too-many-requests: Es gab zu viele Anfragen. Bitte versuchen Sie es später erneut.
headers-too-large: Die Anfrage enthält zu viele Cookies oder Kopfzeilen.
gateway-error: Auf dieser Website ist ein Fehler aufgetreten.
backend-unreachable: Dieser Teil der Website antwortet nicht. Bitte versuchen Sie es gleich noch einmal.
backend-closed: Dieser Teil der Website antwortet nicht mehr. Bitte versuchen Sie es gleich noch einmal.
backend-malformed: Dieser Teil der Website hat eine unlesbare Antwort gesendet.
backend-busy: Dieser Teil der Website ist ausgelastet. Bitte versuchen Sie es gleich noch einmal.
sign-in-unavailable: Die Anmeldung ist gerade nicht möglich. Bitte versuchen Sie es gleich noch einmal.
backend-timeout: Dieser Teil der Website hat nicht rechtzeitig geantwortet. Bitte versuchen Sie es gleich noch einmal.

invalid-path: Der Pfad ist ungültig.
invalid-host: Der Hostname ist ungültig.
two-content-types: Die Anfrage hat mehr als einen Content-Type.
method-refused: Diese Website beantwortet keine {method}-Anfragen.
body-too-large: "Die hochgeladenen Daten sind zu groß: Erlaubt sind {limit}."
file-too-large: "Eine Datei ist zu groß: Erlaubt sind {limit}."
too-many-files: "Das Formular enthält zu viele Dateien: Die Grenze liegt bei {limit}."
too-many-fields: "Das Formular enthält zu viele Felder: Die Grenze liegt bei {limit}."
file-not-accepted: "Die Datei „{name}“ wird nicht angenommen. Erlaubte Endungen: {extensions}."
form-unreadable: Das Formular war nicht lesbar, daher konnten seine Dateien nicht geprüft werden.
guest-in-app: Sie sind bei dieser Anwendung nicht angemeldet. Melden Sie sich einmal an, dann merkt es sich dieser Browser.
session-ended: Ihre Sitzung ist abgelaufen. Diese Seite bleibt unverändert, während Sie sich neu anmelden.
post-held: Ihre Sitzung ist abgelaufen, daher wurde dies noch nicht gesendet. Melden Sie sich neu an, dann wird es sofort gesendet.
post-unsaved: Die Anwendung hatte Sie abgemeldet, daher wurde Ihre Eingabe vielleicht nicht gespeichert. Hier ist Ihr Text zum Kopieren.
post-not-sent: Ihre Sitzung ist abgelaufen, daher wurde dies nicht gesendet. Melden Sie sich in einem anderen Tab an und laden Sie dann diese Seite neu, um es zu senden.
post-not-logged-in: Sie sind bei dieser Anwendung nicht mehr angemeldet, daher wurde dies nicht gesendet.
sign-in-new-tab: In einem neuen Tab anmelden
your-text: Ihr Text
close: Schließen
