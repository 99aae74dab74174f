# fcgiwrap, for Perl CGI over FastCGI, on a unix socket.
PACKAGES+=(fcgiwrap)

fcgiwrap_setup() { :; }

fcgiwrap_start() {
  local socket=$STATE/fcgiwrap/socket
  running fcgiwrap && return
  rm -f "$socket"
  background fcgiwrap setpriv --reuid www-data --regid www-data --clear-groups /usr/sbin/fcgiwrap -s "unix:$socket"
  wait_for 10 test -S "$socket" || die "fcgiwrap did not start, see $LOG"
  chmod 666 "$socket"
}
