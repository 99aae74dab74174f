# A preset of the site's own. The three demo apps have one layout, of tables that are coloured by attributes.
app: The Riverside apps
hide:
  branding: body > table > tbody > tr:first-child
settings:
  rules:
    # Without this tag a phone shows a page shrunk to a third.
    - before: title
      insert: <meta name="viewport" content="width=device-width, initial-scale=1">
