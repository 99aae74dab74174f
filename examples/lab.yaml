# The lab's five real apps in the factory frame: npm run demo:lab
site:
  title: Riverside
  logo: site/logo.svg
  colors: { accent: "#0e8a9c", header: "#10303a" }

apps:
  mail: { title: Mail, path: /mail, backend: "http://127.0.0.1:8101" }
  wiki: { title: Wiki, path: /wiki, backend: "http://127.0.0.1:8102" }
  pedia: { title: Encyclopedia, path: /pedia, backend: "http://127.0.0.1:8105" }
  code: { title: Code, path: /code, backend: "http://127.0.0.1:8103" }
  db: { title: Database, path: /tools/db, backend: "http://127.0.0.1:8104" }
