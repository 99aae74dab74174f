skip: דילוג לתוכן
menu: תפריט
site-menu: האתר
content: תוכן
no-apps: עדיין אין יישומים באתר הזה.

sign-in: כניסה
sign-out: יציאה
user-name: שם משתמש
password: סיסמה
wrong-password: שם המשתמש או הסיסמה שגויים.
too-many-attempts: היו יותר מדי ניסיונות. נא לנסות שוב מאוחר יותר.
wait-minutes: זמן ההמתנה בדקות הוא בערך {minutes}.
sign-in-failed: לא ניתן היה להשלים את הכניסה. נא לנסות שוב.
signed-in-as: נכנסת בשם {name}.
signed-out: יצאת מהחשבון.
register-link: יצירת חשבון
reset-link: שכחת את הסיסמה?
account-page: החשבון שלך
remembered-logins: פרטי כניסה שהדפדפן הזה זוכר
no-remembered-logins: אין כאלה.
forget: הסרה
logins-on-host: פרטי כניסה עבור {host}
change-password: שינוי סיסמה
old-password: הסיסמה הנוכחית
new-password: סיסמה חדשה
repeat-password: הסיסמה החדשה שוב
password-changed: הסיסמה שונתה, ושאר החיבורים שלך נותקו.
apps-keep-password: יישומים שיש להם סיסמה משלהם שומרים אותה. אם אחד מהם מבקש להיכנס, יש להשתמש בו בסיסמה הישנה.
wrong-old-password: הסיסמה הנוכחית שגויה.
passwords-differ: שתי הסיסמאות החדשות אינן זהות.
password-too-short: הסיסמה החדשה צריכה להכיל לפחות {count} תווים.
password-too-long: הסיסמה החדשה ארוכה מדי.

home-link: לדף הבית
report-id: "בדיווח על התקלה, נא לציין את מזהה הבקשה:"

status-400: בקשה שגויה
status-401: נדרשת כניסה
status-403: הגישה נדחתה
status-404: הדף לא נמצא
status-405: השיטה אינה מותרת
status-408: תם הזמן לבקשה
status-410: הדף הוסר
status-413: הבקשה גדולה מדי
status-415: סוג הקובץ אינו נתמך
status-429: יותר מדי בקשות
status-431: הכותרות גדולות מדי
status-500: שגיאת שרת פנימית
status-502: אין גישה לשירות
status-503: השירות אינו זמין
status-504: תם זמן ההמתנה

bad-request: מבנה הבקשה אינו תקין.
sign-in-required: יש להיכנס כדי לראות את הדף הזה.
forbidden: אין לך הרשאה לראות את הדף הזה.
not-found: אין דף בכתובת הזאת.
method-not-allowed: הדף הזה מיועד לקריאה בלבד.
upload-stalled: ההעלאה נעצרה לפני שהושלמה.
gone: הדף הזה כבר אינו קיים.
upload-too-large: ההעלאה גדולה מדי.
upload-refused: העלאה מסוג זה אינה מתקבלת.
too-many-requests: היו יותר מדי בקשות. נא לנסות שוב מאוחר יותר.
headers-too-large: בבקשה יש יותר מדי עוגיות או כותרות.
gateway-error: אירעה שגיאה באתר.
backend-unreachable: חלק זה של האתר אינו מגיב. נא לנסות שוב בעוד רגע.
backend-closed: חלק זה של האתר הפסיק להגיב. נא לנסות שוב בעוד רגע.
backend-malformed: חלק זה של האתר שלח תשובה שלא ניתן לקרוא.
backend-busy: חלק זה של האתר עמוס. נא לנסות שוב בעוד רגע.
sign-in-unavailable: לא ניתן להיכנס כרגע. נא לנסות שוב בעוד רגע.
backend-timeout: חלק זה של האתר לא הגיב בזמן. נא לנסות שוב בעוד רגע.

invalid-path: הנתיב אינו תקין.
invalid-host: שם המארח אינו תקין.
two-content-types: בבקשה יש יותר מכותרת Content-Type אחת.
method-refused: האתר הזה אינו עונה לבקשות {method}.
body-too-large: "ההעלאה גדולה מדי: המגבלה היא {limit}."
file-too-large: "אחד הקבצים גדול מדי: המגבלה היא {limit}."
too-many-files: "בטופס יש יותר מדי קבצים: המגבלה היא {limit}."
too-many-fields: "בטופס יש יותר מדי שדות: המגבלה היא {limit}."
file-not-accepted: 'הקובץ "{name}" אינו מתקבל. סיומות מותרות: {extensions}.'
form-unreadable: לא ניתן לקרוא את הטופס, ולכן הקבצים שבו לא נבדקו.
guest-in-app: לא נכנסת ליישום הזה. יש להיכנס פעם אחת, והדפדפן הזה יזכור זאת.
session-ended: החיבור שלך הסתיים. הדף הזה יישאר כפי שהוא בזמן הכניסה מחדש.
post-held: החיבור שלך הסתיים, ולכן התוכן עדיין לא נשלח. לאחר כניסה מחדש הוא יישלח מיד.
post-unsaved: היישום ניתק אותך, ולכן ייתכן שמה ששלחת לא נשמר. הנה הטקסט שלך, להעתקה.
post-not-sent: החיבור שלך הסתיים, ולכן התוכן לא נשלח. יש להיכנס בכרטיסייה אחרת, ואז לטעון מחדש את הדף הזה כדי לשלוח אותו.
post-not-logged-in: החיבור שלך ליישום הזה הסתיים, ולכן התוכן לא נשלח.
sign-in-new-tab: כניסה בכרטיסייה חדשה
your-text: הטקסט שלך
close: סגירה
