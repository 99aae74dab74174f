# Horde with IMP on SQLite, under /horde as in Debian. Alice's mail is in Roundcube's Dovecot; admin has none.
PACKAGES+=(php-horde php-horde-imp php-sqlite3)
CHECKS+=('horde|8110|/horde/login.php|horde_user')

horde_setup() {
  # Horde reads its configuration from its own tree, so the lab has a copy.
  mkdir www
  tar -C /usr/share -ch --exclude=js/map --exclude=locale horde | tar -C www -x
  cat www/horde/config/conf.php.dist - >www/horde/config/conf.php <<END
\$conf['secret_key'] = '$(head -c 18 /dev/urandom | base64)';
\$conf['debug_level'] = E_ERROR;
\$conf['cookie']['domain'] = '';
\$conf['server']['port'] = \$_SERVER['SERVER_PORT'] ?? 80;
\$conf['session']['use_only_cookies'] = true;
\$conf['urls'] = ['token_lifetime' => 30, 'hmac_lifetime' => 30, 'pretty' => false];
\$conf['sql'] = ['phptype' => 'sqlite', 'database' => '$PWD/horde.db', 'charset' => 'utf-8'];
\$conf['auth'] = ['driver' => 'sql', 'admins' => ['admin'], 'checkip' => true, 'checkbrowser' => true,
    'params' => ['driverconfig' => 'horde', 'encryption' => 'plain']];
foreach (['prefs', 'alarms', 'group', 'perms', 'lock', 'token', 'history'] as \$store) {
    \$conf[\$store] = ['driver' => 'Sql', 'params' => ['driverconfig' => 'horde']];
}
\$conf['share'] = ['driver' => 'Sqlng'];
\$conf['cache'] = ['driver' => 'Null', 'default_lifetime' => 86400];
\$conf['sessionhandler']['type'] = 'Builtin';
\$conf['mailer'] = ['type' => 'null', 'params' => []];
\$conf['menu']['links'] = ['help' => 'all', 'prefs' => 'authenticated', 'problem' => 'all', 'login' => 'all', 'logout' => 'authenticated'];
\$conf['log'] = ['enabled' => true, 'type' => 'file', 'name' => '$LOG/horde.log', 'priority' => 'ERR', 'ident' => 'HORDE',
    'params' => ['append' => true, 'format' => 'default']];
END
  cat >www/horde/imp/config/conf.php <<'END'
<?php
$conf['user']['allow_view_source'] = true;
$conf['server']['server_list'] = 'none';
$conf['maillog']['driver'] = 'none';
$conf['sentmail']['driver'] = 'Null';
END
  cat >www/horde/imp/config/backends.local.php <<'END'
<?php
$servers['imap'] = ['hostspec' => '127.0.0.1', 'port' => 8143, 'secure' => false, 'hordeauth' => true, 'maildomain' => 'lab.test'] + $servers['imap'];
END
  cat >www/horde/config/horde.local.php <<'END'
<?php
// No setting stops Horde from looking up visitors' and senders' host names.
class Net_DNS2_Resolver { function __call($name, $arguments) { return false; } }
// IMP's message list still calls this, which PHP 8 removed.
function each(&$list) {
    if (key($list) === null) return false;
    $entry = [key($list), current($list)];
    next($list);
    return $entry;
}
END
  chown -R www-data: www
  as_web php -- "$PWD/www/horde" "$PASSWORD" <<'END'
<?php
require "$argv[1]/lib/Application.php";
Horde_Registry::appInit('horde', ['authentication' => 'none', 'cli' => true]);
$db = $injector->getInstance('Horde_Db_Adapter');
$migration = new Horde_Core_Db_Migration();
foreach ($migration->apps as $app) $migration->getMigrator($app)->up();
foreach (['admin', 'alice'] as $user) $db->insert('INSERT INTO horde_users (user_uid, user_pass) VALUES (?, ?)', [$user, $argv[2]]);
END
}

horde_start() {
  background horde setpriv --reuid www-data --regid www-data --clear-groups env TMPDIR="$STATE/tmp" \
    php -d session.save_path="$STATE/tmp" -d allow_url_fopen=0 -d sendmail_path=/bin/true \
    -S 127.0.0.1:8110 -t "$STATE/horde/www"
}
