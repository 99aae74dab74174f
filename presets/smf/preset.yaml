app: Simple Machines Forum
versions: 2.1.4
title: Forum
recognize: "script:contains(smf_scripturl)"
hide:
  branding:
    - "#footerfix > #header > .forumtitle > a"
    - "#footerfix > #header > :is(#smflogo, #siteslogan)"
  login: "#footerfix li.button_login"
  logout:
    - "#footerfix #nojs_logout"
    - "#footerfix .profile_user_links li:has(> .main_icons.logout)"
settings:
  identity:
    form: /index.php?action=login
    signOutPath: "*action=logout"
    whoami:
      # Every other page shows the display name, which members can edit. The profile begins with the account's name.
      path: /index.php?action=profile
      name: "#profileview > #detailedinfo > dl.settings:first-child > dd:nth-child(2)"
