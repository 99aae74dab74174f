skip: İçeriğe geç
menu: Menü
site-menu: Site
content: İçerik
no-apps: Bu sitede henüz uygulama yok.

sign-in: Oturum aç
sign-out: Oturumu kapat
user-name: Kullanıcı adı
password: Parola
wrong-password: Kullanıcı adı veya parola yanlış.
too-many-attempts: Çok fazla deneme yapıldı. Lütfen daha sonra yeniden deneyin.
wait-minutes: Bekleme süresi yaklaşık {minutes} dakikadır.
sign-in-failed: Oturum açma tamamlanamadı. Lütfen yeniden deneyin.
signed-in-as: "{name} olarak oturum açtınız."
signed-out: Oturumunuz kapatıldı.
register-link: Hesap oluştur
reset-link: Parolanızı mı unuttunuz?
account-page: Hesabınız
remembered-logins: Bu tarayıcının hatırladığı girişler
no-remembered-logins: Hiç yok.
forget: Unut
logins-on-host: "Şu adresin girişleri: {host}"
change-password: Parolayı değiştir
old-password: Geçerli parola
new-password: Yeni parola
repeat-password: Yeni parola (tekrar)
password-changed: Parolanız değiştirildi ve diğer oturumlarınız kapatıldı.
apps-keep-password: Kendi parolası olan uygulamalarda parola değişmez. Biri oturum açmanızı isterse orada eski parolayı kullanın.
wrong-old-password: Geçerli parola yanlış.
passwords-differ: Yeni parolalar birbiriyle aynı değil.
password-too-short: Yeni parola en az {count} karakter olmalıdır.
password-too-long: Yeni parola çok uzun.

home-link: Ana sayfaya git
report-id: "Bu hatayı bildirirken şu istek kimliğini belirtin:"

status-400: Geçersiz istek
status-401: Oturum açmanız gerekiyor
status-403: Erişim engellendi
status-404: Sayfa bulunamadı
status-405: Yönteme izin verilmiyor
status-408: İstek zaman aşımına uğradı
status-410: Sayfa kaldırıldı
status-413: İstek çok büyük
status-415: Desteklenmeyen dosya türü
status-429: Çok fazla istek
status-431: Üstbilgiler çok büyük
status-500: Sunucu hatası
status-502: Hizmete ulaşılamıyor
status-503: Hizmet kullanılamıyor
status-504: Bekleme süresi doldu

bad-request: İsteğin biçimi hatalı.
sign-in-required: Bu sayfayı görmek için lütfen oturum açın.
forbidden: Bu sayfayı görme izniniz yok.
not-found: Bu adreste bir sayfa yok.
method-not-allowed: Bu sayfa yalnızca okunabilir.
upload-stalled: Yükleme tamamlanmadan durdu.
gone: Bu sayfa artık yok.
upload-too-large: Yükleme çok büyük.
upload-refused: Bu tür yüklemeler kabul edilmiyor.
too-many-requests: Çok fazla istek gönderildi. Lütfen daha sonra yeniden deneyin.
headers-too-large: İstekte çok fazla çerez veya üstbilgi var.
gateway-error: Bu sitede bir hata oluştu.
backend-unreachable: Sitenin bu bölümü yanıt vermiyor. Lütfen birazdan yeniden deneyin.
backend-closed: Sitenin bu bölümü yanıt vermeyi kesti. Lütfen birazdan yeniden deneyin.
backend-malformed: Sitenin bu bölümü okunamayan bir yanıt gönderdi.
backend-busy: Sitenin bu bölümü yoğun. Lütfen birazdan yeniden deneyin.
sign-in-unavailable: Şu anda oturum açılamıyor. Lütfen birazdan yeniden deneyin.
backend-timeout: Sitenin bu bölümü zamanında yanıt vermedi. Lütfen birazdan yeniden deneyin.

invalid-path: Yol geçersiz.
invalid-host: Sunucu adı geçersiz.
two-content-types: İstekte birden fazla Content-Type var.
method-refused: Bu site {method} isteklerini yanıtlamaz.
body-too-large: "Yükleme çok büyük: sınır {limit}."
file-too-large: "Bir dosya çok büyük: sınır {limit}."
too-many-files: "Formda çok fazla dosya var: sınır {limit}."
too-many-fields: "Formda çok fazla alan var: sınır {limit}."
file-not-accepted: '"{name}" dosyası kabul edilmedi. İzin verilen uzantılar: {extensions}.'
form-unreadable: Form okunamadığı için dosyaları denetlenemedi.
guest-in-app: Bu uygulamada oturum açmadınız. Bir kez oturum açın, bu tarayıcı hatırlayacaktır.
session-ended: Oturumunuz sona erdi. Siz yeniden oturum açarken bu sayfa olduğu gibi kalır.
post-held: Oturumunuz sona erdiği için bu henüz gönderilmedi. Yeniden oturum açtığınızda hemen gönderilir.
post-unsaved: Uygulama oturumunuzu kapatmıştı, bu yüzden gönderdiğiniz kaydedilmemiş olabilir. Kopyalamanız için metniniz burada.
post-not-sent: Oturumunuz sona erdiği için bu gönderilmedi. Başka bir sekmede oturum açın, sonra göndermek için bu sayfayı yenileyin.
post-not-logged-in: Bu uygulamadaki oturumunuz kapandığı için bu gönderilmedi.
sign-in-new-tab: Yeni sekmede oturum aç
your-text: Metniniz
close: Kapat
