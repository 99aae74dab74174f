# The frame
skip: Skip to content
menu: Menu
site-menu: Site
content: Content
no-apps: This site has no apps yet.

# Signing in
sign-in: Sign in
sign-out: Sign out
user-name: User name
password: Password
wrong-password: The user name or password is wrong.
too-many-attempts: There have been too many attempts. Please try again later.
wait-minutes: The wait is about {minutes} min.
sign-in-failed: The sign-in could not be completed. Please try again.
signed-in-as: You are signed in as {name}.
signed-out: You have signed out.
register-link: Create an account
reset-link: Forgot your password?

# The account page
account-page: Your account
remembered-logins: Logins that this browser remembers
no-remembered-logins: There are none.
forget: Forget
logins-on-host: Logins for {host}
change-password: Change password
old-password: Current password
new-password: New password
repeat-password: New password again
password-changed: Your password has been changed, and your other sessions have ended.
apps-keep-password: Apps with a password of their own keep it. If one asks you to log in, use the old password there.
wrong-old-password: The current password is wrong.
passwords-differ: The two new passwords are not the same.
password-too-short: The new password needs at least {count} characters.
password-too-long: The new password is too long.

# Error pages
home-link: Go to the home page
report-id: If you report this, quote the request id

# Their titles, by status
status-400: Bad Request
status-401: Unauthorized
status-403: Forbidden
status-404: Not Found
status-405: Method Not Allowed
status-408: Request Timeout
status-410: Gone
status-413: Payload Too Large
status-415: Unsupported Media Type
status-429: Too Many Requests
status-431: Request Header Fields Too Large
status-500: Internal Server Error
status-502: Bad Gateway
status-503: Service Unavailable
status-504: Gateway Timeout

# Their text, by the fault's code
bad-request: The request is not well formed.
sign-in-required: Please sign in to see this page.
forbidden: You are not allowed to see this page.
not-found: There is no page at this address.
method-not-allowed: This page can only be read.
upload-stalled: The upload stopped before it was complete.
gone: This page is no longer here.
upload-too-large: The upload is too large.
upload-refused: This kind of upload is not accepted.
too-many-requests: There have been too many requests. Please try again later.
headers-too-large: The request has too many cookies or headers.
gateway-error: Something went wrong on this site.
backend-unreachable: This part of the site is not answering. Please try again in a moment.
backend-closed: This part of the site stopped answering. Please try again in a moment.
backend-malformed: This part of the site sent an answer that could not be read.
backend-busy: This part of the site is busy. Please try again in a moment.
sign-in-unavailable: Signing in is not possible right now. Please try again in a moment.
backend-timeout: This part of the site took too long to answer. Please try again in a moment.

# More exact texts
invalid-path: The path is not valid.
invalid-host: The host name is not valid.
two-content-types: The request has more than one Content-Type.
method-refused: This site does not answer {method} requests.
body-too-large: "The upload is too large: the limit is {limit}."
file-too-large: "A file is too large: the limit is {limit}."
too-many-files: "The form has too many files: the limit is {limit}."
too-many-fields: "The form has too many fields: the limit is {limit}."
file-not-accepted: 'The file "{name}" is not accepted. Allowed extensions: {extensions}.'
form-unreadable: The form could not be read, so its files could not be checked.

# In the frame, beside the user's name
guest-in-app: You are not logged in to this app. Log in once, and this browser will remember it.

# When a session ends while a page is open
session-ended: Your session has ended. This page stays as it is while you sign in again.
post-held: Your session has ended, so this has not been sent yet. Sign in again, and it is sent at once.
post-unsaved: The app had logged you out, so what you sent may not have been saved. Here is your text, to copy.
post-not-sent: Your session has ended, so this was not sent. Sign in in another tab, and then reload this page to send it.
post-not-logged-in: You are no longer logged in to this app, so this was not sent.
sign-in-new-tab: Sign in in a new tab
your-text: Your text
close: Close
