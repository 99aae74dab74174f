skip: 跳到正文
menu: 菜单
site-menu: 网站
content: 内容
no-apps: 本网站还没有应用。

sign-in: 登录
sign-out: 退出登录
user-name: 用户名
password: 密码
wrong-password: 用户名或密码不正确。
too-many-attempts: 尝试次数过多，请稍后再试。
wait-minutes: 需要等待约 {minutes} 分钟。
sign-in-failed: 未能完成登录，请重试。
signed-in-as: 您已以 {name} 的身份登录。
signed-out: 您已退出登录。
register-link: 创建账户
reset-link: 忘记密码？
account-page: 您的账户
remembered-logins: 此浏览器记住的登录信息
no-remembered-logins: 暂无。
forget: 移除
logins-on-host: "{host} 的登录信息"
change-password: 更改密码
old-password: 当前密码
new-password: 新密码
repeat-password: 再次输入新密码
password-changed: 您的密码已更改，其他会话已结束。
apps-keep-password: 有独立密码的应用仍使用原密码。如果某个应用要求登录，请在那里使用旧密码。
wrong-old-password: 当前密码不正确。
passwords-differ: 两次输入的新密码不一致。
password-too-short: 新密码至少需要 {count} 个字符。
password-too-long: 新密码太长。

home-link: 返回首页
report-id: 报告此问题时，请提供以下请求 ID：

status-400: 请求无效
status-401: 需要登录
status-403: 禁止访问
status-404: 找不到页面
status-405: 不允许的请求方法
status-408: 请求超时
status-410: 页面已删除
status-413: 请求过大
status-415: 不支持的文件类型
status-429: 请求过多
status-431: 请求头过大
status-500: 服务器内部错误
status-502: 无法连接服务
status-503: 服务不可用
status-504: 响应超时

bad-request: 请求格式不正确。
sign-in-required: 请登录后查看此页面。
forbidden: 您无权查看此页面。
not-found: 此地址没有对应的页面。
method-not-allowed: 此页面为只读。
upload-stalled: 上传在完成前中断了。
gone: 此页面已不存在。
upload-too-large: 上传的内容过大。
upload-refused: 不接受此类上传。
too-many-requests: 请求过多，请稍后再试。
headers-too-large: 请求中的 Cookie 或请求头过多。
gateway-error: 本网站出现了错误。
backend-unreachable: 网站的这一部分没有响应，请稍后再试。
backend-closed: 网站的这一部分已停止响应，请稍后再试。
backend-malformed: 网站的这一部分返回了无法读取的响应。
backend-busy: 网站的这一部分正忙，请稍后再试。
sign-in-unavailable: 目前无法登录，请稍后再试。
backend-timeout: 网站的这一部分响应超时，请稍后再试。

invalid-path: 路径无效。
invalid-host: 主机名无效。
two-content-types: 请求包含多个 Content-Type。
method-refused: 本网站不响应 {method} 请求。
body-too-large: 上传的内容过大：上限为 {limit}。
file-too-large: 文件过大：上限为 {limit}。
too-many-files: 表单中的文件过多：上限为 {limit}。
too-many-fields: 表单中的字段过多：上限为 {limit}。
file-not-accepted: 不接受文件“{name}”。允许的扩展名：{extensions}。
form-unreadable: 无法读取表单，因此未能检查其中的文件。
guest-in-app: 您尚未登录此应用。登录一次后，此浏览器会记住。
session-ended: 您的会话已结束。重新登录期间，此页面将保持不变。
post-held: 您的会话已结束，因此内容尚未发送。重新登录后会立即发送。
post-unsaved: 应用已将您登出，您发送的内容可能未保存。以下是您的文本，可供复制。
post-not-sent: 您的会话已结束，因此内容未发送。请在另一个标签页中登录，然后重新加载此页面以发送。
post-not-logged-in: 您已不再登录此应用，因此内容未发送。
sign-in-new-tab: 在新标签页中登录
your-text: 您的文本
close: 关闭
