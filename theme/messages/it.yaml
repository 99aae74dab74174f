skip: Vai al contenuto
menu: Menu
site-menu: Sito
content: Contenuto
no-apps: Questo sito non ha ancora applicazioni.

sign-in: Accedi
sign-out: Esci
user-name: Nome utente
password: Password
wrong-password: Il nome utente o la password non sono corretti.
too-many-attempts: Troppi tentativi. Riprova più tardi.
wait-minutes: L’attesa è di circa {minutes} min.
sign-in-failed: Non è stato possibile completare l’accesso. Riprova.
signed-in-as: Hai effettuato l’accesso come {name}.
signed-out: La sessione è stata chiusa.
register-link: Crea un account
reset-link: Hai dimenticato la password?
account-page: Il tuo account
remembered-logins: Accessi ricordati da questo browser
no-remembered-logins: Non ce ne sono.
forget: Dimentica
logins-on-host: Accessi per {host}
change-password: Cambia la password
old-password: Password attuale
new-password: Nuova password
repeat-password: Ripeti la nuova password
password-changed: La password è stata cambiata e le altre tue sessioni sono terminate.
apps-keep-password: Le applicazioni con una propria password la mantengono. Se una ti chiede di accedere, usa lì la vecchia password.
wrong-old-password: La password attuale non è corretta.
passwords-differ: Le due nuove password non coincidono.
password-too-short: La nuova password deve avere almeno {count} caratteri.
password-too-long: La nuova password è troppo lunga.

home-link: Vai alla pagina iniziale
report-id: "Se segnali il problema, indica questo ID della richiesta:"

status-400: Richiesta non valida
status-401: Accesso richiesto
status-403: Accesso negato
status-404: Pagina non trovata
status-405: Metodo non consentito
status-408: Richiesta scaduta
status-410: Pagina rimossa
status-413: Richiesta troppo grande
status-415: Tipo di file non supportato
status-429: Troppe richieste
status-431: Intestazioni troppo grandi
status-500: Errore interno del server
status-502: Servizio non raggiungibile
status-503: Servizio non disponibile
status-504: Tempo di attesa scaduto

bad-request: La richiesta non è formulata correttamente.
sign-in-required: Accedi per vedere questa pagina.
forbidden: Non hai il permesso di vedere questa pagina.
not-found: A questo indirizzo non c’è nessuna pagina.
method-not-allowed: Questa pagina è di sola lettura.
upload-stalled: Il caricamento si è interrotto prima della fine.
gone: Questa pagina non esiste più.
upload-too-large: Il caricamento è troppo grande.
upload-refused: Questo tipo di caricamento non è accettato.
too-many-requests: Ci sono state troppe richieste. Riprova più tardi.
headers-too-large: La richiesta contiene troppi cookie o intestazioni.
gateway-error: Si è verificato un errore su questo sito.
backend-unreachable: Questa parte del sito non risponde. Riprova tra poco.
backend-closed: Questa parte del sito ha smesso di rispondere. Riprova tra poco.
backend-malformed: Questa parte del sito ha inviato una risposta illeggibile.
backend-busy: Questa parte del sito è sovraccarica. Riprova tra poco.
sign-in-unavailable: Al momento non è possibile accedere. Riprova tra poco.
backend-timeout: Questa parte del sito ha impiegato troppo a rispondere. Riprova tra poco.

invalid-path: Il percorso non è valido.
invalid-host: Il nome host non è valido.
two-content-types: La richiesta ha più di un Content-Type.
method-refused: Questo sito non risponde alle richieste {method}.
body-too-large: "Il caricamento è troppo grande: il limite è {limit}."
file-too-large: "Un file è troppo grande: il limite è {limit}."
too-many-files: "Il modulo contiene troppi file: il limite è {limit}."
too-many-fields: "Il modulo contiene troppi campi: il limite è {limit}."
file-not-accepted: "Il file «{name}» non è accettato. Estensioni consentite: {extensions}."
form-unreadable: Non è stato possibile leggere il modulo, quindi i suoi file non sono stati controllati.
guest-in-app: Non hai effettuato l’accesso a questa applicazione. Accedi una volta e questo browser lo ricorderà.
session-ended: La sessione è scaduta. Questa pagina resta com’è mentre accedi di nuovo.
post-held: La sessione è scaduta, quindi l’invio non è ancora avvenuto. Accedi di nuovo e partirà subito.
post-unsaved: L’applicazione ti aveva disconnesso, quindi ciò che hai inviato potrebbe non essere stato salvato. Ecco il tuo testo, da copiare.
post-not-sent: La sessione è scaduta, quindi l’invio non è avvenuto. Accedi in un’altra scheda, poi ricarica questa pagina per inviare.
post-not-logged-in: Non sei più connesso a questa applicazione, quindi l’invio non è avvenuto.
sign-in-new-tab: Accedi in una nuova scheda
your-text: Il tuo testo
close: Chiudi
