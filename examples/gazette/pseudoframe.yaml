# The lab's apps in a theme of their own: a newspaper's masthead, with the menu as tabs below it.
site:
  title: The Riverside Gazette
  theme: theme
  sizes: { fold: 700 }
  colors: { accent: "#9b1c1c" }
  attributes:
    motto: All the news that fits the frame

apps:
  mail: { title: Letters, path: /mail, backend: "http://127.0.0.1:8101" }
  wiki:
    title: Notebook
    path: /wiki
    backend: http://127.0.0.1:8102
    stylesheet: wiki.css
    rules:
      - move: "#dw__search"
        slot: search
      - remove: "#dokuwiki__header"
  pedia: { title: Archive, path: /pedia, backend: "http://127.0.0.1:8105" }
  code: { title: Print shop, path: /code, backend: "http://127.0.0.1:8103" }
  db: { title: Subscribers, path: /tools/db, backend: "http://127.0.0.1:8104" }
