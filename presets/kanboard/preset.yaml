app: Kanboard
versions: 1.2.53
title: Tasks
recognize: "body[data-login-url][data-keyboard-shortcut-url]"
hide:
  # The logo leads to the dashboard, and so does the user's menu.
  branding: "body[data-login-url] > header .title-container .logo"
  logout: "body[data-login-url] :is(header, #dropdown) li:has(> a > .fa-sign-out)"
settings:
  identity:
    form: /?controller=AuthController&action=login
    signOutPath: ["*controller=AuthController&action=logout", /logout]
    whoami:
      # The header shows the full name, which need not be unique.
      path: /?controller=UserViewController&action=show
      name: ".sidebar-content > .page-header:first-child + ul.panel > li:first-child > strong"
