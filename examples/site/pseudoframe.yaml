# The demo site. Its three apps are name-based virtual hosts on one port, and know nothing of the gateway.
signIn:
  secret: ${DEMO_SECRET:-for-the-demo-only-and-never-for-a-real-site}
  htpasswd:
    file: ${DEMO_USERS:-users.htpasswd} # demo, with the password demo-password

site:
  access: { allow: anyone }
  title: Riverside
  logo: logo.svg
  theme: theme
  pages: pages
  colors: { accent: "#0b7a8a", header: "#10303a" }
  menu:
    - { title: Home, href: / }
    - title: About the town
      href: /about/
      children:
        - { title: History, href: /about/history }
        - { title: Town council, href: /about/council }
    - { title: Events, href: /events/ }
    - title: Services
      children:
        - { title: Consumer Rankings, href: /rankings/ }
        - { title: Calendar, href: /calendar/ }
        - { title: Beer database, href: /beers/ }

apps:
  rankings:
    title: Consumer Rankings
    path: /rankings
    backend: &apps http://127.0.0.1:${DEMO_APPS_PORT:-8090}/
    host: rankings.demo.test
    preset: ./preset
  calendar:
    title: Calendar
    path: /calendar
    backend: *apps
    host: calendar.demo.test
    preset: ./preset
    # Whoever has signed in to the site is logged in to the calendar, and its Log out signs out of both.
    identity: { form: /login.cgi, signOutPath: /logout.cgi }
  beers:
    title: Beer database
    path: /beers
    backend: *apps
    host: beers.demo.test
    preset: ./preset
    alwaysPrefix: true # its own paths begin with /beers/, like its mount
