skip: Ir para o conteúdo
menu: Menu
site-menu: Site
content: Conteúdo
no-apps: Este site ainda não tem aplicações.

sign-in: Entrar
sign-out: Sair
user-name: Nome de usuário
password: Senha
wrong-password: O nome de usuário ou a senha estão incorretos.
too-many-attempts: Houve tentativas demais. Tente novamente mais tarde.
wait-minutes: A espera é de cerca de {minutes} min.
sign-in-failed: Não foi possível concluir o início de sessão. Tente novamente.
signed-in-as: Você entrou como {name}.
signed-out: A sua sessão foi encerrada.
register-link: Criar uma conta
reset-link: Esqueceu a senha?
account-page: Sua conta
remembered-logins: Acessos que este navegador lembra
no-remembered-logins: Não há nenhum.
forget: Esquecer
logins-on-host: Acessos de {host}
change-password: Alterar a senha
old-password: Senha atual
new-password: Nova senha
repeat-password: Repita a nova senha
password-changed: Sua senha foi alterada e suas outras sessões foram encerradas.
apps-keep-password: Os aplicativos com senha própria a mantêm. Se algum pedir que você entre, use nele a senha antiga.
wrong-old-password: A senha atual está incorreta.
passwords-differ: As duas novas senhas não coincidem.
password-too-short: A nova senha precisa ter pelo menos {count} caracteres.
password-too-long: A nova senha é longa demais.

home-link: Ir para a página inicial
report-id: "Ao relatar este erro, indique este identificador do pedido:"

status-400: Pedido inválido
status-401: É preciso entrar
status-403: Acesso negado
status-404: Página não encontrada
status-405: Método não permitido
status-408: Tempo do pedido esgotado
status-410: Página removida
status-413: Pedido grande demais
status-415: Tipo de arquivo não suportado
status-429: Pedidos demais
status-431: Cabeçalhos grandes demais
status-500: Erro interno do servidor
status-502: Serviço inacessível
status-503: Serviço indisponível
status-504: Tempo de espera esgotado

bad-request: O pedido está malformado.
sign-in-required: Entre para ver esta página.
forbidden: Você não tem permissão para ver esta página.
not-found: Não há nenhuma página neste endereço.
method-not-allowed: Esta página é somente para leitura.
upload-stalled: O envio parou antes de terminar.
gone: Esta página não existe mais.
upload-too-large: O envio é grande demais.
upload-refused: Este tipo de envio não é aceito.
too-many-requests: Houve pedidos demais. Tente novamente mais tarde.
headers-too-large: O pedido tem cookies ou cabeçalhos demais.
gateway-error: Ocorreu um erro neste site.
backend-unreachable: Esta parte do site não responde. Tente novamente em instantes.
backend-closed: Esta parte do site parou de responder. Tente novamente em instantes.
backend-malformed: Esta parte do site enviou uma resposta ilegível.
backend-busy: Esta parte do site está sobrecarregada. Tente novamente em instantes.
sign-in-unavailable: Não é possível entrar agora. Tente novamente em instantes.
backend-timeout: Esta parte do site demorou demais para responder. Tente novamente em instantes.

invalid-path: O caminho não é válido.
invalid-host: O nome do servidor não é válido.
two-content-types: O pedido tem mais de um Content-Type.
method-refused: Este site não responde a pedidos {method}.
body-too-large: "O envio é grande demais: o limite é {limit}."
file-too-large: "Um arquivo é grande demais: o limite é {limit}."
too-many-files: "O formulário tem arquivos demais: o limite é {limit}."
too-many-fields: "O formulário tem campos demais: o limite é {limit}."
file-not-accepted: 'O arquivo "{name}" não é aceito. Extensões permitidas: {extensions}.'
form-unreadable: Não foi possível ler o formulário, por isso os arquivos não foram verificados.
guest-in-app: Não tem sessão iniciada nesta aplicação. Entre uma vez e este navegador vai lembrar-se.
session-ended: Sua sessão terminou. Esta página fica como está enquanto você entra novamente.
post-held: Sua sessão terminou, por isso isto ainda não foi enviado. Entre novamente e o envio será feito em seguida.
post-unsaved: O aplicativo havia encerrado sua sessão, por isso o que você enviou pode não ter sido salvo. Aqui está seu texto, para copiar.
post-not-sent: Sua sessão terminou, por isso isto não foi enviado. Entre em outra aba e depois recarregue esta página para enviar.
post-not-logged-in: Você não está mais conectado a este aplicativo, por isso isto não foi enviado.
sign-in-new-tab: Entrar em uma nova aba
your-text: Seu texto
close: Fechar
