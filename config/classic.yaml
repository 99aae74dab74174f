# One document root, with PHP and Perl on name-based virtual hosts of their own. Only the Host changes.
site:
  title: Riverside
  menu:
    - { title: Forum, href: /forum/ }
    - { title: Guest book, href: /cgi-bin/guestbook.pl }

apps:
  php:
    extensions: [php]
    backend: http://127.0.0.1:8081
    host: php.example.org
    # /forum/ and /forum/index.php go to different apps here, and must share one login.
    cookies: { share: true }
  perl:
    extensions: [pl, cgi]
    backend: http://127.0.0.1:8081
    host: perl.example.org
  # Folder indexes, stylesheets and images.
  files:
    backend: http://127.0.0.1:8081
    host: php.example.org
    cookies: { share: true }
