"""The words in dates and times, in lower case and without accents."""

_MONTHS_BY_LANGUAGE = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)
MONTHS = {
    spelling: number
    for names in _MONTHS_BY_LANGUAGE
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4], name[:5])
    if spelling != "jui"  # June or July.
} | {"mrz": 3, "mrt": 3}

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# They add nothing to a whole date.
FILLERS = {
    *(spelling for name in _WEEKDAYS for spelling in (name, name[:3], name[:4], name[:5])),
    *("t", "at", "of", "the", "st", "nd", "rd", "th", "de", "er", "um", "uhr", "г"),
    *"年月日년월일",
}

# In hours ahead of UTC.
ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "hst": -10, "akst": -9, "akdt": -8},
    **{"pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "cdt": -5, "est": -5, "edt": -4},
    **{"cst": -6, "ist": 5.5, "bst": 1},
}
# These also name other zones.
GUESSED_ZONES = {"cst": "US Central time", "ist": "India's time", "bst": "British Summer Time"}
