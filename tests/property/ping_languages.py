"""The formats of ping's lines in several languages.

The iputils formats follow the layout of that project's translations, which
differ in word order, spaces and decimal marks. Windows writes each language
in its own code page.
"""

from typing import NamedTuple


class Iputils(NamedTuple):
    header: str
    reply: str  # followed by ident= under -v, and then by timing
    timing: str
    duplicate: str
    no_answer: str
    error: str
    title: str
    totals: str
    extra_duplicates: str
    extra_errors: str
    loss: str
    rtt_summary: str
    decimal_mark: str = "."
    slow_timing: str = ""  # replaces timing from 100 ms up, if the translation differs there


IPUTILS = {
    "English": Iputils(
        "PING {name} ({address}) 56(84) bytes of data.",
        "64 bytes from {peer}: icmp_seq={seq}", " ttl=57 time={rtt} ms", " (DUP!)",
        "no answer yet for icmp_seq={seq}",
        "From {router} icmp_seq={seq} Destination Host Unreachable",
        "--- {name} ping statistics ---", "{sent} packets transmitted, {received} received",
        ", +{} duplicates", ", +{} errors", ", {percent}% packet loss, time {time}ms",
        "rtt min/avg/max/mdev = {} ms"),
    "Czech": Iputils(
        "PINK {name} ({address}) 56 (84) datových bajtů.",
        "64 bajtů od {peer}: pořadí={seq}", " TTL=57 čas={rtt} ms", " (DUP!)",
        "žádná odpověď pro pořadí={seq}",
        "Od {router} pořadí={seq} Cílový stroj není dostupný",
        "--- Statistika pinků na {name} ---", "{sent} paketů odesláno, {received} přijato",
        ", +{} duplikátů", ", +{} chyb", ", {percent}% ztráta paketů, čas {time} ms",
        "RTT min/prům/max/s.odch = {} ms", ","),
    "Finnish": Iputils(
        "PING {name} ({address}) 56(84) tavua dataa.",
        "64 tavua {peer}:sta: icmp_seq={seq}", " aika elää=57 aika={rtt} ms", " (Kaksoiskappale!)",
        "ei vielä vastausta icmp_seq={seq}:lle",
        "{router}:sta: icmp_seq={seq} Tavoittamaton kohdeisäntä",
        "-- {name} ping-tilastot --", "{sent} paketteja lähetetty, {received} otettu vastaan",
        ", +{} kaksoiskappaletta", ", +{} virhettä", ", {percent}% paketin menetys, aika {time} ms",
        "rtt min/keskiarvo/maks/mdev = {} ms"),
    "Georgian": Iputils(
        "PING {name} ({address}) 56 (84) ბაიტი მონაცემები.",
        "64 ბაიტი {peer}-დან: icmp_seq ={seq}", " ttl =57 დრო={rtt} მწმ", " (DUP!)",
        "პასუხის გარეშე. icmp_sql={seq}",  # The misspelling is in the translation.
        "{router}-დან: icmp_seq={seq} სამიზნე ჰოსტი ხელმიუწვდომელია",
        "--- {name}-ის პინგის სტატისტიკა ----", "გადაცემულია {sent} პაკეტი, მიღებულია {received}",
        ", +{} ასლი", ", +{} შეცდომა", ", {percent}% პაკეტი დაიკარგა, დრო {time}მწმ",
        "rtt მინ/საშ/მაქს/mdev = {} მწმ", slow_timing=" ttl =57 დრო = {rtt} მწმ"),
    "Japanese": Iputils(
        "PING {name} ({address}) 56(84) バイトのデータ",
        "64 バイト応答 送信元 {peer}: icmp_seq={seq}", " ttl=57 時間={rtt}ミリ秒", " (DUP!)",
        "icmp_seq={seq} が未応答です。",
        "送信元 {router} icmp_seq={seq} 目的のホストへ届きません。",
        "--- {name} ping 統計 ---", "送信パケット数 {sent}, 受信パケット数 {received}",
        ", +{} 重複", ", +{} エラー", ", パケット損失 {percent}%, 時間 {time}ミリ秒",
        "rtt 最小/平均/最大/mdev = {}ミリ秒"),
    "Turkish": Iputils(
        "PING {name} ({address}) 56(84) bayt veri.",
        "64 bayt, {peer}'den: icmp_seq={seq}", " ttl=57 zaman={rtt} ms", " (YİNELENEN!)",
        "icmp_seq={seq} için henüz cevap yok",
        "{router}'den icmp_seq={seq} Ulaşılamayan Hedef Ana Makine",
        "--- {name} ping istatistikleri ---", "{sent} paket iletildi, {received} alındı",
        ", +{} yinelenen", ", +{} hata", ", %{percent} paket kaybı, zaman {time}ms",
        "rtt en düşük/ortalama/en yüksek/mdev = {} ms"),
}


class Windows(NamedTuple):
    code_page: str
    header: str
    reply: str
    timeout: str
    error: str
    totals: str
    rtt_summary: str


WINDOWS = {
    "English": Windows(
        "cp437", "Pinging {target} with 32 bytes of data:",
        "Reply from {address}: bytes=32 time{rtt}ms TTL=57", "Request timed out.",
        "Reply from {router}: Destination host unreachable.",
        "Ping statistics for {address}:\n"
        "    Packets: Sent = {sent}, Received = {received}, Lost = {lost} ({percent}% loss),",
        "Approximate round trip times in milli-seconds:\n"
        "    Minimum = {}ms, Maximum = {}ms, Average = {}ms"),
    "German": Windows(
        "cp850", "Ping wird ausgeführt für {target} mit 32 Bytes Daten:",
        "Antwort von {address}: Bytes=32 Zeit{rtt}ms TTL=57", "Zeitüberschreitung der Anforderung.",
        "Antwort von {router}: Zielhost nicht erreichbar.",
        "Ping-Statistik für {address}:\n"
        "    Pakete: Gesendet = {sent}, Empfangen = {received}, Verloren = {lost}\n"
        "    ({percent}% Verlust),",
        "Ca. Zeitangaben in Millisek.:\n    Minimum = {}ms, Maximum = {}ms, Mittelwert = {}ms"),
    "French": Windows(
        "cp850", "Envoi d'une requête 'ping' sur {target} avec 32 octets de données\xa0:",
        "Réponse de {address}\xa0: octets=32 temps{rtt} ms TTL=57",
        "Délai d'attente de la demande dépassé.",
        "Réponse de {router}\xa0: Impossible de joindre l'hôte de destination.",
        "Statistiques Ping pour {address}:\n"
        "    Paquets\xa0: envoyés = {sent}, reçus = {received}, perdus = {lost} (perte {percent}%),",
        "Durée approximative des boucles en millisecondes :\n"
        "    Minimum = {}ms, Maximum = {}ms, Moyenne = {}ms"),
    "Italian": Windows(
        "cp850", "Esecuzione di Ping {target} con 32 byte di dati:",
        "Risposta da {address}: byte=32 durata{rtt}ms TTL=57", "Richiesta scaduta.",
        "Risposta da {router}: Host di destinazione non raggiungibile.",
        "Statistiche Ping per {address}:\n"
        "    Pacchetti: Trasmessi = {sent}, Ricevuti = {received},\n"
        "    Persi = {lost} ({percent}% persi),",
        "Tempo approssimativo percorsi andata/ritorno in millisecondi:\n"
        "    Minimo = {}ms, Massimo =  {}ms, Medio =  {}ms"),
    "Russian": Windows(
        "cp866", "Обмен пакетами с {target} с 32 байтами данных:",
        "Ответ от {address}: число байт=32 время{rtt}мс TTL=57",
        "Превышен интервал ожидания для запроса.", "Ответ от {router}: Заданный узел недоступен.",
        "Статистика Ping для {address}:\n"
        "    Пакетов: отправлено = {sent}, получено = {received}, потеряно = {lost}\n"
        "    ({percent}% потерь)",
        "Приблизительное время приема-передачи в мс:\n"
        "    Минимальное = {}мсек, Максимальное = {} мсек, Среднее = {} мсек"),
    "Japanese": Windows(
        "cp932", "{target} に ping を送信しています 32 バイトのデータ:",
        "{address} からの応答: バイト数 =32 時間 {rtt}ms TTL=57", "要求がタイムアウトしました。",
        "{router} からの応答: 宛先ホストに到達できません。",
        "{address} の ping 統計:\n"
        "    パケット数: 送信 = {sent}、受信 = {received}、損失 = {lost} ({percent}% の損失)、",
        "ラウンド トリップの概算時間 (ミリ秒):\n    最小 = {}ms、最大 = {}ms、平均 = {}ms"),
    "Chinese": Windows(
        "gbk", "正在 Ping {target} 具有 32 字节的数据:",
        "来自 {address} 的回复: 字节=32 时间{rtt}ms TTL=57", "请求超时。",
        "来自 {router} 的回复: 无法访问目标主机。",
        "{address} 的 Ping 统计信息:\n"
        "    数据包: 已发送 = {sent}，已接收 = {received}，丢失 = {lost} ({percent}% 丢失)，",
        "往返行程的估计时间(以毫秒为单位):\n    最短 = {}ms，最长 = {}ms，平均 = {}ms"),
}
