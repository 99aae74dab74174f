app: Horde
versions: 5.2.23 with IMP 6.2.27
title: Mail
recognize: "form#horde_login"
hide:
  branding: "#horde-head #horde-version"
  logout: ["#horde-head #horde-logout", ".ui-header a.smartmobile-logout"]
settings:
  identity:
    form: /login.php
    signOutPath: "*horde_logout_token=*"
