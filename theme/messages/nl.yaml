skip: Naar de inhoud
menu: Menu
site-menu: Website
content: Inhoud
no-apps: Deze website heeft nog geen toepassingen.

sign-in: Inloggen
sign-out: Uitloggen
user-name: Gebruikersnaam
password: Wachtwoord
wrong-password: De gebruikersnaam of het wachtwoord is onjuist.
too-many-attempts: Te veel pogingen. Probeer het later opnieuw.
wait-minutes: De wachttijd is ongeveer {minutes} min.
sign-in-failed: Het inloggen kon niet worden voltooid. Probeer het opnieuw.
signed-in-as: U bent ingelogd als {name}.
signed-out: U bent uitgelogd.
register-link: Account aanmaken
reset-link: Wachtwoord vergeten?
account-page: Uw account
remembered-logins: Inloggegevens die deze browser onthoudt
no-remembered-logins: Er zijn er geen.
forget: Vergeten
logins-on-host: Inloggegevens voor {host}
change-password: Wachtwoord wijzigen
old-password: Huidig wachtwoord
new-password: Nieuw wachtwoord
repeat-password: Herhaal het nieuwe wachtwoord
password-changed: Uw wachtwoord is gewijzigd en uw andere sessies zijn beëindigd.
apps-keep-password: Toepassingen met een eigen wachtwoord behouden dat. Vraagt er een u om in te loggen, gebruik daar dan het oude wachtwoord.
wrong-old-password: Het huidige wachtwoord is onjuist.
passwords-differ: De twee nieuwe wachtwoorden zijn niet gelijk.
password-too-short: Het nieuwe wachtwoord moet minstens {count} tekens hebben.
password-too-long: Het nieuwe wachtwoord is te lang.

home-link: Naar de startpagina
report-id: "Vermeld bij een melding dit verzoeknummer:"

status-400: Ongeldig verzoek
status-401: Inloggen vereist
status-403: Geen toegang
status-404: Pagina niet gevonden
status-405: Methode niet toegestaan
status-408: Verzoek verlopen
status-410: Pagina verwijderd
status-413: Verzoek te groot
status-415: Bestandstype niet ondersteund
status-429: Te veel verzoeken
status-431: Headers te groot
status-500: Interne serverfout
status-502: Dienst niet bereikbaar
status-503: Dienst niet beschikbaar
status-504: Wachttijd verstreken

bad-request: Het verzoek is onjuist opgebouwd.
sign-in-required: Log in om deze pagina te bekijken.
forbidden: U mag deze pagina niet bekijken.
not-found: Op dit adres staat geen pagina.
method-not-allowed: Deze pagina kan alleen worden gelezen.
upload-stalled: De upload is voortijdig gestopt.
gone: Deze pagina bestaat niet meer.
upload-too-large: De upload is te groot.
upload-refused: Dit soort upload wordt niet geaccepteerd.
too-many-requests: Er zijn te veel verzoeken gedaan. Probeer het later opnieuw.
headers-too-large: Het verzoek bevat te veel cookies of headers.
gateway-error: Er is iets misgegaan op deze website.
backend-unreachable: Dit deel van de website reageert niet. Probeer het zo opnieuw.
backend-closed: Dit deel van de website reageert niet meer. Probeer het zo opnieuw.
backend-malformed: Dit deel van de website gaf een onleesbaar antwoord.
backend-busy: Dit deel van de website is overbelast. Probeer het zo opnieuw.
sign-in-unavailable: Inloggen is nu niet mogelijk. Probeer het zo opnieuw.
backend-timeout: Dit deel van de website reageerde niet op tijd. Probeer het zo opnieuw.

invalid-path: Het pad is ongeldig.
invalid-host: De hostnaam is ongeldig.
two-content-types: Het verzoek heeft meer dan één Content-Type.
method-refused: Deze website beantwoordt geen {method}-verzoeken.
body-too-large: "De upload is te groot: de limiet is {limit}."
file-too-large: "Een bestand is te groot: de limiet is {limit}."
too-many-files: "Het formulier bevat te veel bestanden: de limiet is {limit}."
too-many-fields: "Het formulier bevat te veel velden: de limiet is {limit}."
file-not-accepted: "Het bestand ‘{name}’ wordt niet geaccepteerd. Toegestane extensies: {extensions}."
form-unreadable: Het formulier was onleesbaar, dus de bestanden konden niet worden gecontroleerd.
guest-in-app: U bent niet ingelogd bij deze toepassing. Log één keer in, dan onthoudt deze browser het.
session-ended: Uw sessie is verlopen. Deze pagina blijft zoals ze is terwijl u opnieuw inlogt.
post-held: Uw sessie is verlopen, dus dit is nog niet verzonden. Log opnieuw in, dan wordt het meteen verzonden.
post-unsaved: De toepassing had u uitgelogd, dus wat u verzond is mogelijk niet opgeslagen. Hier is uw tekst, om te kopiëren.
post-not-sent: Uw sessie is verlopen, dus dit is niet verzonden. Log in op een ander tabblad en laad daarna deze pagina opnieuw om het te verzenden.
post-not-logged-in: U bent niet meer ingelogd bij deze toepassing, dus dit is niet verzonden.
sign-in-new-tab: Inloggen op een nieuw tabblad
your-text: Uw tekst
close: Sluiten
