app: DokuWiki
versions: 2022-07-31b
title: Wiki
recognize: ["meta[name=generator][content^=DokuWiki]", "link[rel=stylesheet][href*='lib/exe/css.php']"]
hide:
  branding: "#dokuwiki__header .headings > :is(h1, p.claim)"
  login: ["#dokuwiki__usertools li.action.login", "#dokuwiki__sitetools option[value=login]"]
  logout: ["#dokuwiki__usertools li.action.logout", "#dokuwiki__sitetools option[value=logout]"]
settings:
  identity:
    form: /doku.php?do=login
    signOutPath: "*do=logout"
    # The first <bdi> holds the full name, which a member can edit.
    whoami: { path: "/doku.php?do=profile", name: "#dokuwiki__usertools .user bdi:last-of-type" }
