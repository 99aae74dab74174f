# The lab's five real apps in the factory frame: npm run demo:lab
site:
  title: Riverside
  logo: site/logo.svg
  colors: { accent: "#0e8a9c", header: "#10303a" }

apps:
  mail: { title: Mail, path: /mail, backend: "http://127.0.0.1:8101", preset: roundcube }
  wiki: { title: Wiki, path: /wiki, backend: "http://127.0.0.1:8102", preset: dokuwiki }
  pedia: { title: Encyclopedia, path: /pedia, backend: "http://127.0.0.1:8105", preset: mediawiki }
  code: { title: Code, path: /code, backend: "http://127.0.0.1:8103", preset: gitweb }
  db: { title: Database, path: /tools/db, backend: "http://127.0.0.1:8104", preset: adminer }
