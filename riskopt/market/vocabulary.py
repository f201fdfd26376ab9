"""The words that headers and dates use, in the languages of the usual exports."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Reduce a header to its letters and digits, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    return "".join(letter for letter in letters if letter.isalnum())


def word_set(text: str) -> frozenset[str]:
    return frozenset(fold(word) for word in text.split())


DATE = word_set(
    "date dates datetime timestamp time tradedate tradingdate pricedate asof asofdate datadate "
    "caldt observationdate navdate valuationdate yyyymm yyyymmdd yearmonth datum fecha data dato "
    "tarih päivä дата 日期 日付 日付け 날짜 일자 tanggal ngày"
)
YEAR = word_set("year jahr année año ano anno")
MONTH = word_set("month monat mois mes mese")
DAY = word_set("day tag jour día giorno")
# Headers of row numbers that dates often stand under as well.
PERIOD = MONTH | DAY | word_set("period periode unnamed0")
COUNTER = (
    YEAR
    | PERIOD
    | word_set(
        "week weekday quarter scenario state row obs observation step number no nr id idx "
        "woche semaine semana settimana szenario"
    )
)
# In order of preference, for a long table that has several.
_ASSET = (
    "ticker tickers symbol symbols tic ric asset assets security instrument stock code isin "
    "permno cusip sedol secid fund name símbolo symbole titre wertpapier aktie тикер 代码"
)
ASSET = tuple(map(fold, _ASSET.split()))
# Those of them that no one would give to a column of prices, or to an asset.
CODE = word_set("isin cusip sedol permno secid")
PROBABILITY = word_set(
    "probability probabilities prob probs wahrscheinlichkeit probabilité probabilidad probabilità"
)
CURRENCY = word_set("currency ccy curr währung devise moneda valuta")
UNIT = CURRENCY | word_set("unit units einheit type frequency")
TOTAL = word_set("total totals grandtotal summe gesamt totale")
SUMMARY = TOTAL | word_set(
    "subtotal sum average avg mean median min max minimum maximum std stdev stddev count "
    "mittelwert moyenne promedio highest lowest rows"
)

_FIELDS = {
    "adjusted": "adjclose adjustedclose adjusted adjprice adjustedprice closeadj closeadjusted "
    "adjclosingprice adjustedclosingprice totalreturnindex totreturnindexgrossdvds "
    "totreturnind totreturnindexnetdvds adjschluss berschluss bereinigterschlusskurs "
    "adjschlusskurs "
    "clôtureajustée coursajusté coursdeclôtureajusté cierreajustado cierreajus chiusuraaggiustata "
    "chiusuraagg fechamentoajustado 調整後終値 调整后收盘价 수정종가",
    "close": "close closelast closeprice closingprice closing last lastprice pxlast price prices "
    "priceclose trpriceclose trcloseprice trdprc1 prccd prccm dlyprc mthprc unadjustedprice "
    "prc nav settle schluss schlusskurs zuletzt letzter kurs preis dernier clôture cours prix "
    "último cierre precio chiusura prezzo fechamento preço slot slotkoers laatste koers senaste "
    "stängning zamknięcie ostatnio şimdi kapanis цена закрытие 收盘 收盘价 收市 終値 종가",
    "return": "return returns ret totalreturn dailyreturn weeklyreturn monthlyreturn rendite "
    "retx dlyret dlyretx mthret mthretx trt1m daytodaytotreturngrossdvds "
    "daytodaytotreturnnetdvds rendement rendimiento rendimento retorno",
    "value": "value values level wert valeur valor valore",
    "open": "open openprice pxopen adjopen eröffnung eröffn erster ouverture ouv apertura "
    "abertura opening öppen otwarcie acilis откр открытие 开盘 开盘价 始値 시가",
    "high": "high highprice pxhigh adjhigh hoch höchst plushaut haut máximo máxima massimo hoog "
    "högsta najwyższy max yüksek макс максимум 高 最高 最高价 高値 고가",
    "low": "low lowprice pxlow adjlow tief tiefst plusbas bas mínimo mínima laag lägsta "
    "najniższy min düşük мин минимум 低 最低 最低价 安値 저가",
    "volume": "volume vol pxvolume adjvolume volumen umsatz volym wolumen hac hacim объём "
    "交易量 成交量 出来高 거래량",
    "change": "change chg pctchange changepercent percentchange var variation variación "
    "variazione veränderung änderung zmiana fark изм 涨跌幅 変化率 前日比 변동",
    "other": "dividends dividend stocksplits splits capitalgains openint openinterest vwap",
    "measure": "yield dividendyield divyield dy earningsyield pe per peratio pb pbratio "
    "pricetobook pricetobookvalue pxtobookratio priceearningsratio eps beta betaadjoverridable "
    "bid ask bidprice askprice pxbid pxask pxmid bidlo askhi bidsize asksize mv marketvalue "
    "marketcap mktcap curmktcap marketcapitalization marketcapitalisation shrout eqyshout "
    "sharesoutstanding turnover turnoverbyvolume numberoftrades cfacpr cfacshr aum totalnetassets "
    "permno permco gvkey siccd exchcd shrcd "
    "kgv dividendenrendite marktkapitalisierung geldkurs briefkurs",
}
_FIELD_OF = {word: field for field, words in _FIELDS.items() for word in word_set(words)}
# A unit in brackets, or the tooltip that comes along when Yahoo's page is copied.
_EXPLANATION = re.compile(r"[(\[].*|\s(Close|Adjusted close) price adjusted.*", re.DOTALL)
# The fields that can stand for an asset, in order of preference.
SERIES = ("adjusted", "close", "return", "value")


_MEASURE = re.compile(
    r"(?<![a-z])(yield|yld|ratio|beta|bid|ask|spread|(market|mkt)[ _]?(cap|val)[a-z]*|p/[eb]|eps"
    r"|volume|volatility|turnover|dividends?|dvd|shares|earnings|ebitda|margin|duration)(?![a-z])",
    re.IGNORECASE,
)
_VENDOR_CODE = re.compile(r"^(px_|tr\.|trdprc)|tot_return", re.IGNORECASE)


def is_measure(header: str) -> bool:
    """Recognise a yield, a ratio and the like. Trust it only beside a price: High Yield is one."""
    return field_of(header) == "measure" or bool(_MEASURE.search(header))


def is_vendor_price(header: str) -> bool:
    """Recognise a terminal's code for a price or a return, such as PX_LAST. No asset has it."""
    return field_of(header) in SERIES and bool(_VENDOR_CODE.search(header))


@lru_cache(maxsize=1 << 14)
def field_of(header: str) -> str | None:
    """Say which field of a quote a header names: a key of `_FIELDS`, or None."""
    return _FIELD_OF.get(fold(header)) or _FIELD_OF.get(fold(_EXPLANATION.sub("", header)))


_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari январь января",
    "february februar février febrero febbraio fevereiro februari февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maggio maio mei maj май мая",
    "june juni juin junio giugno junho июнь июня",
    "july juli juillet julio luglio julho июль июля",
    "august août agosto augustus augusti август августа",
    "september septembre septiembre settembre setembro сентябрь сентября",
    "october oktober octobre octubre ottobre outubro октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro декабрь декабря",
)
_MONTH_OF = {
    word[:length]: month
    for month, words in enumerate(_MONTHS, 1)
    for word in word_set(words)
    for length in range(3, len(word) + 1)
    if word[:length] != "jui"
}
DATE_FILLER = word_set(
    "monday mon tuesday tue tues wednesday wed thursday thu thur thurs friday fri saturday sat "
    "sunday sun montag mo dienstag di mittwoch mi donnerstag do freitag fr samstag sa sonntag so "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes "
    "st nd rd th er of de m z 年 月 日 년 월 일 \u0433"
)


def is_header_word(text: str) -> bool:
    return fold(text) in DATE or fold(text) in ASSET or field_of(text) is not None


def month_of(word: str) -> int | None:
    return _MONTH_OF.get(fold(word))


_INDEX = re.compile(
    r"^\^|^\.[a-z]|(?<![a-z])(index|benchmark|bench|indice)(?![a-z])"
    r"|^(spx|spy|s&?p ?500|gspc|ndx|djia?|dax|ftse|cac ?40|nikkei|(euro ?)?stoxx|msci|sx5e|mkt"
    r"|market|ew)(?![a-z])",
    re.IGNORECASE,
)


def looks_like_index(name: str) -> bool:
    return bool(_INDEX.search(name))
