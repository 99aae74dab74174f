app: FluxBB
versions: 1.5.11
title: Forum
recognize: ".pun #brdheader #brdmenu"
hide:
  branding: ".pun #brdheader #brdtitle"
  login: ".pun #brdmenu #navlogin"
  logout: ".pun #brdmenu #navlogout"
settings:
  identity:
    form: /login.php
    signOutPath: "*/login.php?action=out"
    whoami:
      path: /index.php
      # A banned member is still greeted by name, but does not get the board's statistics.
      name: "#punindex:has(#brdstats) #brdwelcome > ul.conl > li:first-child > span > strong"
