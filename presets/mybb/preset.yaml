app: MyBB
versions: 1.8.37
title: Forum
recognize: "script:contains(my_post_key):contains(cookiePrefix)"
hide:
  branding: "#container #logo > .wrapper > a:has(> img)"
  login: "#container #panel .welcome > a.login"
  logout: "#container #panel .welcome > a.logout"
settings:
  identity:
    form: /member.php?action=login
    signOutPath: "*/member.php?action=logout"
    whoami:
      path: /usercp.php?action=password
      # A banned member is still greeted by name, but does not get the control panel's menu.
      name: "#container:has(.usercp_nav_item) > #header #panel .welcome > strong > a"
