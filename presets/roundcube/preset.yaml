app: Roundcube
versions: "1.6"
title: Mail
recognize: ["input#rcmloginuser", "head > script:contains(rcube_webmail)"]
hide:
  branding: ["body.task-login #layout-content > #logo", "#layout-menu #logo"]
  logout: "#layout-menu #taskmenu a.logout"
settings:
  identity:
    form: /
    signOutPath: "*_task=logout"
    # There is no whoami, because the name on its pages can be an address that the member chose.
