app: Piwigo
versions: 16.4.0
title: Photos
recognize: "meta[name=generator][content^=Piwigo]"
# "Sign in" stays, because it opens the menu that leads to registration.
hide:
  branding:
    - "#the_page #mode > #logo-section"
    - "#pwgHead .pwgHead-gallery-title"
  logout:
    - "#menubar a[href$='?act=logout']"
    - "#pwgHead a[href$='?act=logout']"
settings:
  identity:
    form: /identification.php
    signOutPath: "*?act=logout"
    whoami: { path: /about.php, name: "#menubar > dl > dt > a[href='profile.php']:first-child" }
