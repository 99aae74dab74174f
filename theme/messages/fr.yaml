skip: Aller au contenu
menu: Menu
site-menu: Site
content: Contenu
no-apps: Ce site n’a pas encore d’applications.

sign-in: Se connecter
sign-out: Se déconnecter
user-name: Nom d’utilisateur
password: Mot de passe
wrong-password: Le nom d’utilisateur ou le mot de passe est incorrect.
too-many-attempts: Trop de tentatives. Veuillez réessayer plus tard.
wait-minutes: L’attente est d’environ {minutes} min.
sign-in-failed: La connexion n’a pas pu aboutir. Veuillez réessayer.
signed-in-as: Session ouverte au nom de {name}.
signed-out: Votre session est fermée.
register-link: Créer un compte
reset-link: Mot de passe oublié ?
account-page: Votre compte
remembered-logins: Identifiants mémorisés par ce navigateur
no-remembered-logins: Il n’y en a aucun.
forget: Oublier
logins-on-host: Identifiants pour {host}
change-password: Changer le mot de passe
old-password: Mot de passe actuel
new-password: Nouveau mot de passe
repeat-password: Confirmer le nouveau mot de passe
password-changed: Votre mot de passe a été changé et vos autres sessions sont fermées.
apps-keep-password: Les applications qui ont leur propre mot de passe le conservent. Si l’une d’elles vous le demande, utilisez l’ancien.
wrong-old-password: Le mot de passe actuel est incorrect.
passwords-differ: Les deux nouveaux mots de passe sont différents.
password-too-short: Le nouveau mot de passe doit compter au moins {count} caractères.
password-too-long: Le nouveau mot de passe est trop long.

home-link: Aller à la page d’accueil
report-id: "Si vous signalez ce problème, indiquez cet identifiant de requête :"

status-400: Requête incorrecte
status-401: Connexion requise
status-403: Accès refusé
status-404: Page introuvable
status-405: Méthode non autorisée
status-408: Délai de la requête dépassé
status-410: Page supprimée
status-413: Requête trop volumineuse
status-415: Type de fichier non pris en charge
status-429: Trop de requêtes
status-431: En-têtes trop volumineux
status-500: Erreur interne du serveur
status-502: Service injoignable
status-503: Service indisponible
status-504: Délai d’attente dépassé

bad-request: La requête est mal formée.
sign-in-required: Veuillez vous connecter pour voir cette page.
forbidden: Vous n’avez pas le droit de voir cette page.
not-found: Il n’y a aucune page à cette adresse.
method-not-allowed: Cette page est en lecture seule.
upload-stalled: L’envoi s’est interrompu avant la fin.
gone: Cette page n’existe plus.
upload-too-large: L’envoi est trop volumineux.
upload-refused: Ce type d’envoi n’est pas accepté.
too-many-requests: Il y a eu trop de requêtes. Veuillez réessayer plus tard.
headers-too-large: La requête contient trop de cookies ou d’en-têtes.
gateway-error: Une erreur s’est produite sur ce site.
backend-unreachable: Cette partie du site ne répond pas. Veuillez réessayer dans un instant.
backend-closed: Cette partie du site a cessé de répondre. Veuillez réessayer dans un instant.
backend-malformed: Cette partie du site a envoyé une réponse illisible.
backend-busy: Cette partie du site est surchargée. Veuillez réessayer dans un instant.
sign-in-unavailable: La connexion est impossible pour le moment. Veuillez réessayer dans un instant.
backend-timeout: Cette partie du site a mis trop de temps à répondre. Veuillez réessayer dans un instant.

invalid-path: Le chemin n’est pas valide.
invalid-host: Le nom d’hôte n’est pas valide.
two-content-types: La requête contient plusieurs Content-Type.
method-refused: Ce site ne répond pas aux requêtes {method}.
body-too-large: "L’envoi est trop volumineux : la limite est de {limit}."
file-too-large: "Un fichier est trop volumineux : la limite est de {limit}."
too-many-files: "Le formulaire contient trop de fichiers : la limite est de {limit}."
too-many-fields: "Le formulaire contient trop de champs : la limite est de {limit}."
file-not-accepted: "Le fichier « {name} » n’est pas accepté. Extensions autorisées : {extensions}."
form-unreadable: Le formulaire est illisible ; ses fichiers n’ont donc pas pu être vérifiés.
guest-in-app: Vous n’êtes pas connecté à cette application. Connectez-vous une fois, et ce navigateur s’en souviendra.
session-ended: Votre session a expiré. Cette page reste telle quelle pendant que vous vous reconnectez.
post-held: Votre session a expiré et l’envoi n’a pas encore eu lieu. Reconnectez-vous, et il se fera aussitôt.
post-unsaved: L’application vous avait déconnecté, et votre envoi n’a peut-être pas été enregistré. Voici votre texte, à copier.
post-not-sent: Votre session a expiré et l’envoi n’a pas eu lieu. Connectez-vous dans un autre onglet, puis rechargez cette page pour l’effectuer.
post-not-logged-in: Vous n’êtes plus connecté à cette application, et l’envoi n’a pas eu lieu.
sign-in-new-tab: Se connecter dans un nouvel onglet
your-text: Votre texte
close: Fermer
