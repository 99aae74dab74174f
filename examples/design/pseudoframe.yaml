# The demo's apps inside an ordinary web page: npm run demo:design
signIn:
  secret: ${DEMO_SECRET:-for-the-demo-only-and-never-for-a-real-site}
  htpasswd:
    file: ${DEMO_USERS:-../site/users.htpasswd} # demo, with the password demo-password

site:
  access: { allow: anyone }
  title: Riverside
  design: { from: index.html, content: "#content", menu: "#nav > ul" }
  pages: ../site/pages
  menu:
    - { title: Home, href: / }
    - { title: Consumer Rankings, href: /rankings/ }
    - { title: Calendar, href: /calendar/ }
    - { title: Beer database, href: /beers/ }
    - title: The town
      children:
        - { title: History, href: /about/history }
        - { title: Town council, href: /about/council }

apps:
  rankings:
    title: Consumer Rankings
    path: /rankings
    backend: &apps http://127.0.0.1:${DEMO_APPS_PORT:-8090}/
    host: rankings.demo.test
    preset: ../site/preset
  calendar:
    title: Calendar
    path: /calendar
    backend: *apps
    host: calendar.demo.test
    preset: ../site/preset
    identity: { form: /login.cgi, signOutPath: /logout.cgi }
  beers:
    title: Beer database
    path: /beers
    backend: *apps
    host: beers.demo.test
    preset: ../site/preset
    alwaysPrefix: true
