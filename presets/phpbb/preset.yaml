app: phpBB
versions: 3.3.15
title: Forum
recognize: "body#phpbb"
hide:
  branding:
    - "#phpbb .headerbar #site-description > #logo"
    - "#phpbb .headerbar #site-description > h1"
    - "#phpbb .headerbar #site-description > h1 + p"
  login:
    - "#phpbb #nav-main > li:has(> a[href*='mode=login'])"
    # The index's quick login. Its links are also in the bar (Register) and on the login page (a lost password).
    - "#phpbb form.headerspace:has(> .quick-login)"
  logout:
    - "#phpbb #username_logged_in li:has(> a[href*='mode=logout'])"
    - "#phpbb #username_logged_in .separator:has(+ li > a[href*='mode=logout'])"
settings:
  identity:
    form: /ucp.php?mode=login
    signOutPath: "*/ucp.php?mode=logout"
    whoami:
      path: /ucp.php?mode=terms
      name: "#page-header #username_logged_in .header-avatar > span[class^=username]"
