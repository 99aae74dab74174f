app: MediaWiki
versions: "1.39"
title: Wiki
recognize: ["meta[name=generator][content^=MediaWiki]", "body.mediawiki"]
hide:
  branding:
    ["body.skin-vector-legacy #p-logo", "body.skin-monobook #p-logo", "body.skin-vector-2022 a.mw-logo"]
  login: ["body.mediawiki #pt-login", "body.skin-vector-2022 .vector-user-menu-login"]
  logout: ["body.mediawiki #pt-logout", "body.skin-vector-2022 .vector-user-menu-logout"]
settings:
  identity:
    form: /index.php?title=Special:UserLogin
    signOutPath: "*Special:UserLogout"
    # The skin is named, because a member may have chosen one that shows no name.
    whoami: { path: "/index.php?title=Special:BlankPage&useskin=vector", name: "#pt-userpage" }
