"""Messages that only the browser needs: on its link to the Pi, its camera and its sound."""

from processing.basics.text import Text

LOST = Text("No link to the Pi", "本体と通信できません")
LOST_ADVICE = Text(
    "Go nearer, and check the Wi-Fi and the Pi's power. The verdict shows again when it answers. "
    "Logging does not need this page.",
    "本体に近づき、Wi-Fi と本体の電源を確認してください。つながると判定を再び表示します。"
    "この画面が切れても記録には影響しません。",
)
NO_ANSWER = Text(
    "The Pi did not answer. What you entered is kept: press again once the link is back.",
    "本体から応答がありません。入力した内容は残っています。つながったら、もう一度押してください。",
)
OVERTAKEN = Text(
    "That step had been entered already, so this was not.",
    "その手順は記入済みのため、いまの入力は記入していません。",
)
PERHAPS_ENTERED = Text(
    "The field book has changed, so this may be in it already. If it is not, press again.",
    "野帳が更新されています。記入済みかもしれません。まだであれば、もう一度押してください。",
)
NO_LONGER = Text("That cannot be done now.", "その操作は、いまはできません。")
TOO_LONG = Text("At most {count} characters fit.", "{count}文字以内で入力してください。")
NO_FILE = Text("Choose a file first.", "先にファイルを選んでください。")
TOO_LARGE = Text("Files may have {mb} MB together.", "ファイルは合計 {mb} MB までです。")
NO_ROOM = Text(
    "The card's remaining room is kept for logging.",
    "カードの空きが少ないため、観測の記録を優先します。",
)
NOT_A_PICTURE = Text(
    "{name} is not a whole JPEG or PNG picture.",
    "{name} は JPEG 又は PNG の画像として読み取れません。",
)
CAMERA = Text("Open the camera", "カメラで撮る")
GALLERY = Text("Choose a saved photo", "保存済みの写真を選ぶ")
FILES = Text("Choose files", "ファイルを選ぶ")
SEVERAL = Text("Choose the navigation file too.", "航法ファイルも一緒に選んでください。")
FOLDER = Text("Folder on the Pi", "本体のフォルダ")
SIGN = Text("Change the sign", "符号を反転")
MUTE = Text("Touch the page to let it sound", "画面に触れると、音と振動が有効になります")
PAIR = Text("Pair another phone", "別の端末をつなぐ")
SCAN = Text("Join the Pi's Wi-Fi, then scan this", "本体と同じ Wi-Fi につないで読み取ってください")
