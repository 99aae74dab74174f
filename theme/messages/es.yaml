skip: Saltar al contenido
menu: Menú
site-menu: Sitio
content: Contenido
no-apps: Este sitio aún no tiene aplicaciones.

sign-in: Iniciar sesión
sign-out: Cerrar sesión
user-name: Nombre de usuario
password: Contraseña
wrong-password: El nombre de usuario o la contraseña son incorrectos.
too-many-attempts: Demasiados intentos. Inténtelo de nuevo más tarde.
wait-minutes: La espera es de unos {minutes} min.
sign-in-failed: No se pudo completar el inicio de sesión. Inténtelo de nuevo.
signed-in-as: Ha iniciado sesión como {name}.
signed-out: Ha cerrado la sesión.
register-link: Crear una cuenta
reset-link: ¿Ha olvidado su contraseña?
account-page: Su cuenta
remembered-logins: Accesos que recuerda este navegador
no-remembered-logins: No hay ninguno.
forget: Olvidar
logins-on-host: Accesos de {host}
change-password: Cambiar la contraseña
old-password: Contraseña actual
new-password: Nueva contraseña
repeat-password: Repita la nueva contraseña
password-changed: Se ha cambiado su contraseña y se han cerrado sus otras sesiones.
apps-keep-password: Las aplicaciones con contraseña propia la conservan. Si alguna le pide iniciar sesión, use allí la contraseña anterior.
wrong-old-password: La contraseña actual es incorrecta.
passwords-differ: Las dos contraseñas nuevas no coinciden.
password-too-short: La nueva contraseña debe tener al menos {count} caracteres.
password-too-long: La nueva contraseña es demasiado larga.

home-link: Ir a la página de inicio
report-id: "Si informa de este error, indique este identificador de solicitud:"

status-400: Solicitud incorrecta
status-401: Es necesario iniciar sesión
status-403: Acceso denegado
status-404: Página no encontrada
status-405: Método no permitido
status-408: Tiempo de la solicitud agotado
status-410: Página eliminada
status-413: Solicitud demasiado grande
status-415: Tipo de archivo no admitido
status-429: Demasiadas solicitudes
status-431: Cabeceras demasiado grandes
status-500: Error interno del servidor
status-502: Servicio inaccesible
status-503: Servicio no disponible
status-504: Tiempo de espera agotado

bad-request: La solicitud está mal formada.
sign-in-required: Inicie sesión para ver esta página.
forbidden: No tiene permiso para ver esta página.
not-found: No hay ninguna página en esta dirección.
method-not-allowed: Esta página es de solo lectura.
upload-stalled: La subida se interrumpió antes de terminar.
gone: Esta página ya no existe.
upload-too-large: La subida es demasiado grande.
upload-refused: No se acepta este tipo de subida.
too-many-requests: Ha habido demasiadas solicitudes. Inténtelo de nuevo más tarde.
headers-too-large: La solicitud tiene demasiadas cookies o cabeceras.
gateway-error: Se ha producido un error en este sitio.
backend-unreachable: Esta parte del sitio no responde. Inténtelo de nuevo en un momento.
backend-closed: Esta parte del sitio ha dejado de responder. Inténtelo de nuevo en un momento.
backend-malformed: Esta parte del sitio envió una respuesta ilegible.
backend-busy: Esta parte del sitio está saturada. Inténtelo de nuevo en un momento.
sign-in-unavailable: Ahora no es posible iniciar sesión. Inténtelo de nuevo en un momento.
backend-timeout: Esta parte del sitio tardó demasiado en responder. Inténtelo de nuevo en un momento.

invalid-path: La ruta no es válida.
invalid-host: El nombre del servidor no es válido.
two-content-types: La solicitud tiene más de un Content-Type.
method-refused: Este sitio no responde a solicitudes {method}.
body-too-large: "La subida es demasiado grande: el límite es {limit}."
file-too-large: "Un archivo es demasiado grande: el límite es {limit}."
too-many-files: "El formulario tiene demasiados archivos: el límite es {limit}."
too-many-fields: "El formulario tiene demasiados campos: el límite es {limit}."
file-not-accepted: "No se acepta el archivo «{name}». Extensiones permitidas: {extensions}."
form-unreadable: No se pudo leer el formulario, así que no se pudieron comprobar sus archivos.
guest-in-app: No ha iniciado sesión en esta aplicación. Hágalo una vez y este navegador lo recordará.
session-ended: Su sesión ha caducado. Esta página se queda como está mientras vuelve a iniciar sesión.
post-held: Su sesión ha caducado, así que esto aún no se ha enviado. Vuelva a iniciar sesión y se enviará de inmediato.
post-unsaved: La aplicación había cerrado su sesión, así que puede que lo enviado no se haya guardado. Aquí tiene su texto para copiarlo.
post-not-sent: Su sesión ha caducado, así que esto no se ha enviado. Inicie sesión en otra pestaña y luego recargue esta página para enviarlo.
post-not-logged-in: Ya no tiene sesión iniciada en esta aplicación, así que esto no se ha enviado.
sign-in-new-tab: Iniciar sesión en una pestaña nueva
your-text: Su texto
close: Cerrar
