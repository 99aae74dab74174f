skip: 本文へスキップ
menu: メニュー
site-menu: サイト
content: コンテンツ
no-apps: このサイトにはまだアプリがありません。

sign-in: ログイン
sign-out: ログアウト
user-name: ユーザー名
password: パスワード
wrong-password: ユーザー名またはパスワードが正しくありません。
too-many-attempts: 試行回数が多すぎます。しばらくしてからもう一度お試しください。
wait-minutes: 待ち時間は約{minutes}分です。
sign-in-failed: ログインを完了できませんでした。もう一度お試しください。
signed-in-as: 現在 {name} としてログインしています。
signed-out: ログアウトしました。
register-link: アカウントを作成
reset-link: パスワードをお忘れですか？
account-page: アカウント
remembered-logins: このブラウザーが記憶しているログイン
no-remembered-logins: ありません。
forget: 削除
logins-on-host: "{host} のログイン"
change-password: パスワードを変更
old-password: 現在のパスワード
new-password: 新しいパスワード
repeat-password: 新しいパスワード（確認）
password-changed: パスワードを変更し、ほかのセッションを終了しました。
apps-keep-password: 独自のパスワードを持つアプリでは、パスワードは変わりません。ログインを求められたら、以前のパスワードを使ってください。
wrong-old-password: 現在のパスワードが正しくありません。
passwords-differ: 新しいパスワードが一致しません。
password-too-short: 新しいパスワードは {count} 文字以上にしてください。
password-too-long: 新しいパスワードが長すぎます。

home-link: ホームページへ
report-id: お問い合わせの際は、次のリクエスト ID をお知らせください：

status-400: 不正なリクエスト
status-401: ログインが必要です
status-403: アクセスできません
status-404: ページが見つかりません
status-405: 許可されていないメソッド
status-408: リクエストがタイムアウトしました
status-410: ページは削除されました
status-413: リクエストが大きすぎます
status-415: 対応していないファイル形式
status-429: リクエストが多すぎます
status-431: ヘッダーが大きすぎます
status-500: サーバー内部エラー
status-502: サービスに接続できません
status-503: サービスを利用できません
status-504: 応答がタイムアウトしました

bad-request: リクエストの形式が正しくありません。
sign-in-required: このページを表示するにはログインしてください。
forbidden: このページを表示する権限がありません。
not-found: このアドレスにページはありません。
method-not-allowed: このページは読み取り専用です。
upload-stalled: アップロードが途中で停止しました。
gone: このページはもう存在しません。
upload-too-large: アップロードのサイズが大きすぎます。
upload-refused: この種類のアップロードは受け付けていません。
too-many-requests: リクエストが多すぎます。しばらくしてからもう一度お試しください。
headers-too-large: リクエストの Cookie またはヘッダーが多すぎます。
gateway-error: このサイトでエラーが発生しました。
backend-unreachable: サイトのこの部分が応答していません。少し待ってからもう一度お試しください。
backend-closed: サイトのこの部分が応答しなくなりました。少し待ってからもう一度お試しください。
backend-malformed: サイトのこの部分から読み取れない応答が返されました。
backend-busy: サイトのこの部分は混み合っています。少し待ってからもう一度お試しください。
sign-in-unavailable: 現在ログインできません。少し待ってからもう一度お試しください。
backend-timeout: サイトのこの部分が時間内に応答しませんでした。少し待ってからもう一度お試しください。

invalid-path: パスが正しくありません。
invalid-host: ホスト名が正しくありません。
two-content-types: リクエストに Content-Type が複数あります。
method-refused: このサイトは {method} リクエストに応答しません。
body-too-large: アップロードのサイズが大きすぎます。上限は {limit} です。
file-too-large: ファイルが大きすぎます。上限は {limit} です。
too-many-files: フォームのファイルが多すぎます。上限は {limit} です。
too-many-fields: フォームの項目が多すぎます。上限は {limit} です。
file-not-accepted: ファイル「{name}」は受け付けられません。使用できる拡張子：{extensions}
form-unreadable: フォームを読み取れなかったため、ファイルを確認できませんでした。
guest-in-app: このアプリにはログインしていません。一度ログインすると、このブラウザーに記憶されます。
session-ended: セッションが終了しました。もう一度ログインする間、このページはそのまま残ります。
post-held: セッションが終了したため、まだ送信されていません。もう一度ログインすると、すぐに送信されます。
post-unsaved: アプリからログアウトされていたため、送信した内容は保存されていない可能性があります。入力した文章をここからコピーできます。
post-not-sent: セッションが終了したため、送信されませんでした。別のタブでログインしてから、このページを再読み込みして送信してください。
post-not-logged-in: このアプリからログアウトされているため、送信されませんでした。
sign-in-new-tab: 新しいタブでログイン
your-text: 入力した文章
close: 閉じる
