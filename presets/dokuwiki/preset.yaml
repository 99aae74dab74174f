app: DokuWiki
versions: 2022-07-31b
title: Wiki
recognize: "meta[name=generator][content^=DokuWiki]"
hide:
  branding: "#dokuwiki__header .headings"
  login: "#dokuwiki__usertools li.action.login"
  logout: "#dokuwiki__usertools li.action.logout"
settings:
  identity:
    form: /doku.php?do=login
    signOutPath: "*do=logout"
