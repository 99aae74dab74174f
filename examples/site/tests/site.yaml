name: The demo site
cases:
  - name: the home page links to the three apps
    request: /
    expect:
      framed: true
      selectors: { ".cards a": 3, "nav [aria-current]": Home }

  - name: a nested page is wrapped by both layouts, and its own attribute wins
    request: /about/history
    expect:
      selectors: { .status: About the town, .note: Town archive, "nav [aria-current]": History }

  - name: the default page answers for an event, and keeps the visitor's text as text
    request: /events/<b>
    expect:
      contains: “&#60;b&#62;”

  - name: a missing page gets the themed 404
    request: /nowhere
    expect: { status: 404, selectors: { h1: Lost by the river } }

  - name: an app's page is framed, and its links and cookie move under the mount
    request: /rankings/
    backend:
      headers: { Set-Cookie: s=1; path=/ }
      body: <html><body><a href="/cgi-bin/view.cgi">View</a></body></html>
    expect:
      headers: { Set-Cookie: pf~rankings~s=1; path=/rankings }
      selectors: { 'a[href="/rankings/cgi-bin/view.cgi"]': View, "nav [aria-current]": Consumer Rankings }

  - name: a fragment gets no frame
    request: { path: /beers/list, headers: { X-Requested-With: XMLHttpRequest } }
    backend: <li><a href="/beers.html">Stout</a></li>
    expect:
      output: <li><a href="/beers/beers.html">Stout</a></li>

  - name: an app that is down gets a framed error page
    request: /calendar/
    backend: { fault: unreachable }
    expect: { status: 502, framed: true, error: backend-unreachable }
