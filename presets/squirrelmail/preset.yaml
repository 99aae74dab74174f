app: SquirrelMail
versions: [1.4.23, 1.5.2]
title: Mail
recognize: "form:has([name=login_username]):has([name=secretkey])"
hide:
  branding: "form[name=login_form] :is(center, .sqm_loginTop) > img:first-child"
  logout: "a[name=pagetop] + table a[href$='/src/signout.php']"
settings:
  identity:
    form: /src/login.php
    signOutPath: "*/src/signout.php"
