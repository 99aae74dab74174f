app: gitweb
versions: "2.39"
title: Code
recognize: "meta[name=generator][content^='gitweb/']"
hide:
  branding: "div.page_header > a:has(> img.logo)"
