# Add an app:  pseudoframe add http://127.0.0.1:8081
# Run it:      pseudoframe serve --watch
# Check it:    pseudoframe check
# Relative paths start at this file's folder.

listen: 127.0.0.1:8080

# One sign-in for the whole site: uncomment these three lines, and run `pseudoframe passwd NAME`.
# signIn:
#   secret: "A-RANDOM-SECRET"
#   htpasswd: { file: users.htpasswd }

site:
  title: My site
  # Your site's own look: one of its pages, as a file or an address, and the element in which the apps go.
  # design: { from: design/index.html, content: "#content" }
  # logo: logo.svg
  theme: theme # searched before the factory theme
  pages: pages # about.md answers /about
  # colors: { accent: "#2563c9" }
  # menuPosition: top
  # Without a menu, every app that has a title gets an entry.
  # menu:
  #   - { title: Home, href: / }
  #   - title: Community
  #     children:
  #       - { title: Wiki, href: /wiki/ }

# `pseudoframe add URL` writes an entry such as this one.
# apps:
#   wiki:
#     title: Wiki
#     path: /wiki # where visitors find it
#     backend: http://127.0.0.1:8081/ # where it runs
#     blend: true # it takes the site's colours and font
