app: Adminer
versions: 4.8.1
title: Database
recognize: "#menu a#h1[href*='adminer.org']"
# Its logout stays, because that is how one changes to another account of the database.
hide:
  branding: ["#menu > h1 > a#h1", "#menu > h1 > .version"]
settings:
  identity: { form: / }
