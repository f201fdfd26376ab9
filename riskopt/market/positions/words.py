"""The words of tables by asset: what a header means, and what a row's name gives away."""

import re
from functools import lru_cache

from riskopt.market.vocabulary import fold, word_set

# Within a role, the words are in order of preference.
_ROLES = {
    "symbol": "ticker tickers symbol symbols tickersymbol issuerticker emittententicker "
    "tradingsymbol stockcode symbool símbolo symbole simbolo tic ric slice symbolisin symboolisin "
    "símboloisin tickerisin codeisin asset assets financialinstrument instrument code codice "
    "тикер 代码",
    "id": "isin isincode cusip sedol wkn identifier securityid secid permno",
    "name": "security stock fund name securityname investmentname fundname companyname holdingname "
    "schemename description securitydescription product produkt produit producto prodotto produto "
    "company investment titel titre wertpapier aktie bezeichnung naam nom nombre nome libellé "
    "actif activo",
    "quantity": "quantity qty shares units sharesheld ownedquantity quantityavailable "
    "quantityheld noofshares numberofshares sharequantity nominal nominale anzahl stück stückzahl "
    "menge bestand aantal quantité cantidad quantità quantidade antal ilość",
    "more": "quantitypledged quantitydiscrepant",
    "weight": "weight weights weighting targetweight portfolioweight indexweight marketweight "
    "weightpct weightpercent offund percentoffund ofnetassets gewicht gewichtung weging poids "
    "pondération peso ponderación",
    "share": "ofaccount ofacct percentofaccount ofportfolio percentofportfolio ofnav "
    "ofassets percent percentage",
    # These head quantities in one file, and weights or money in the next.
    "amount": "holding holdings position allocation amount target anteil",
    "value": "marketvalue mktval mktvalue currentvalue curval totalvalue positionvalue "
    "basemarketvalue "
    "presentvalue value marktwert kurswert wert marktwaarde waarde valeur valorisation valor "
    "valore controvalore värde wartość",
    "local": "localvalue lokalewaarde valorlocal valeurlocale valorelocale montant",
    "price": "price lastprice currentprice shareprice marketprice closeprice closingprice "
    "markprice previousclosingprice ltp last close closing nav kurs schlusskurs slotkoers slot "
    "koers cours clôture precio preciode prezzo ultimo preço",
    "cost": "purchaseprice pricepaid costprice avgcost averagecost averageprice costshare "
    "costpershare unitcost averagecostbasis",
    "multiplier": "mult multiplier",
    "rate": "fxrate exchangerate wechselkurs",
    "currency": "currency ccy currencyprimary localcurrency marketcurrency währung devise valuta",
    "class": "assetclass assetcategory assettype securitytype instrumenttype anlageklasse",
    "type": "type",
    "account": "accountnumber account accountname accountid clientaccountid konto depot rekening",
    "opened": "tradedate dateacquired acquired acquisitiondate opendate purchasedate opendatetime "
    "lotdate kaufdatum open date asof asofdate reportdate datum",
    "level": "datadiscriminator levelofdetail rowtype",
    "side": "transactiontype action buysell side longshort",
    "trade": "settlementdate settledate proceeds tprice direction exdate paydate rundate "
    "transactiondate orderid activitytype transactionfees ordertype orderstatus limit limitprice",
    "group": "group groups gruppe groupe grupo label sector gicssector sektor secteur settore "
    "sectorclassification branche industry category class region country location",
}
_ROLE_OF = {
    fold(word): (role, rank)
    for role, words in _ROLES.items()
    for rank, word in enumerate(words.split())
}
NAMING = ("symbol", "id", "name")
AMOUNTS = ("weight", "quantity", "amount", "value", "share")

CURRENCY = (
    "USD|EUR|GBP|GBX|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|HKD|SGD|INR|CNY|CNH|KRW|TWD|BRL"
    "|MXN|ZAR|ILS|TRY"
)
_IN_CURRENCY = re.compile(rf"(?:\b(?:in|en|em|i|w)\b)?\W*\b({CURRENCY}|base)\b\W*$", re.IGNORECASE)


@lru_cache(maxsize=1 << 12)
def role_of(header: str) -> tuple[str, int]:
    """Return what a header names, a key of `_ROLES` or ``""``, and its rank within that."""
    plain = re.sub(r"[(\[].*", "", header, flags=re.DOTALL)
    role, rank = _ROLE_OF.get(fold(plain)) or _ROLE_OF.get(
        fold(_IN_CURRENCY.sub("", plain)), ("", 0)
    )
    if role == "value" and currency_of(header):
        return role, -1
    if "%" in header and role in ("amount", "value", "name", "symbol"):
        return "share", 0
    return role, rank


def currency_of(header: str) -> str:
    """Return the currency that ends a header such as ``Value in EUR``, if one does."""
    found = _IN_CURRENCY.search(header)
    return found[1].upper() if found else ""


def columns_of(header: list[str], *roles: str) -> list[int]:
    """Return the columns that have one of `roles`, in order of preference."""
    found = [(*role_of(name), at) for at, name in enumerate(header)]
    ranked = sorted((roles.index(role), rank, at) for role, rank, at in found if role in roles)
    return [at for *_, at in ranked]


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


CASH = _pattern(
    rf"\W*(({CURRENCY}|free|net|total|available|uninvested|settled|futures|core)\W+)?"
    r"(cash(\W+(balance|position|account|collateral|sweep|tx)|_tx| ?(&|and|\+) ?"
    r"(cash|money|sweep|equivalents|other)\b.*)?|pending activity|bargeld|barbestand|kasse"
    r"|liquidität|verrechnungskonto|liquidités|espèces|efectivo|liquidità|contanten|geldrekening)"
    rf"([\W_]+({CURRENCY}))?\W*"
)
MONEY = _pattern(
    rf"{CURRENCY}|(u\.?s\.?|canadian|australian|hong kong) dollars?|euros?|pounds? sterling"
    r"|british pound|japanese yen|swiss francs?"
)
CASH_CLASS = _pattern(r"(cash|money market|forex|fx|geldmarkt|barmittel)\b(?!.*deriv).*")
SWEEP = _pattern(r"money (market|mkt|fund)|sweep|settlement fund|cash reserves|^[A-Z]{3}XX\b")
CORE_FUND = re.compile(r"[A-Z0-9]+\*\*")
CLOSING_CASH = word_set("endingcash closingcash")
ALL_CURRENCIES = _pattern(r"base.*")

_TOTAL = r"(sub-?)?totals?|summe|gesamt(summe|wert)?|totale|totaal"
TOTAL = _pattern(rf"\W*((account|positions?|portfolio|grand) )?({_TOTAL})( value)?\W*")
PART_TOTAL = _pattern(rf"({_TOTAL})\b.*|.*\b({_TOTAL})\W*")
STATED_TOTAL = word_set("presentvalue totalvalue totalmarketvalue portfoliovalue accountvalue")

NOTHING = _pattern(r"[-\u2013\u2014.]*|n/a")
ERROR_CELL = _pattern(r"#[A-Z/0 _]{2,}[!?]?|#N/A.*|Err:\d+")
DATE = _pattern(
    r"\d{1,4}[-/.](\d{1,2}|[a-z]{3})[-/.]\d{2,4}([T ,].*)?|[a-z]{3}[- ]\d\d?[-, ]+\d{4}"
)
AS_OF = word_set("date asof asofdate reportdate datum")
SELLS = word_set("sell sold short sellshort withdrawal")
BUYS = word_set("buy bought long cover buytocover deposit")

# Each kind of position that is not a number of shares: the words of its class, and of its name.
CONTRACTS = {
    "option": (
        _pattern(r"\b(options?|opt|fop|optionen|warrants?)\b"),
        _pattern(
            r"^-?[A-Z.]{1,6} *\d{6}[CP][\d.]+$|\d.* \$?[\d.]+ (C|P|call|put)$"
            r"|^(call|put)\b.*\d|\b[CP][\d.]+ \d\d[A-Z]{3}\d\d$"
        ),
    ),
    "future": (
        _pattern(r"\b(futures?|fut|forwards?|swaps?)\b"),
        _pattern(r"^/[A-Z0-9]+$|=F$|\b(e-?mini|fut|futures?)\b.*\b[A-Z]{3} ?\d\d$|^futures pos"),
    ),
    "bond": (
        _pattern(r"^(\w+ )?(bonds?|fixed income|bills?|cds?|anleihen?|obligations?)$"),
        _pattern(r"\d ?%.*(\d/\d\d|\b20\d\d\b|\bdue\b)|\btreas\w* (bills?|notes?)\b.*\d/\d\d"),
    ),
}
FUTURE_SYMBOL = re.compile(r"[A-Z0-9]{1,3}[FGHJKMNQUVXZ]\d\d?")
# Their exchanges quote in hundredths what they value in whole units.
QUOTED_IN_CENTS = ("GBP", "ZAR", "ILS")
SECTION = _pattern(
    r"equit(y|ies)|stocks?|shares|etfs?|(mutual )?funds|options|futures|bonds|fixed income|aktien"
)
