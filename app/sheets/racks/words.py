"""Words that more than one kind of column or row is known by."""

from app.sheets.titles import vocabulary

RACK = vocabulary(
    "rack cabinet cab enclosure schrank serverschrank baie armoire armario gabinete bastidor armadio kast szafa",
    "стойка шкаф 机柜 ラック",
)
RACKS = vocabulary("racks cabinets cabs enclosures schränke baies armarios")
POWER = vocabulary(
    "power pwr load draw demand consumption leistung last puissance potencia carga potenza vermogen moc effekt",
    "мощность 功率 電力",
)
HALL = vocabulary("hall room site building datacenter datacentre dc facility suite halle raum saal salle sala")
PLACE = HALL | vocabulary("row aisle zone pod cage floor section area block phase reihe rangée fila")
TOTAL = vocabulary(
    "total totals subtotal subtotals sum summe zwischensumme gesamt gesamtsumme gesamtergebnis insgesamt ergebnis",
    "Σ tot overall forward übertrag gesamtleistung totale totaal subtotaal totaux somme suma",
    "razem summa totalt итого всего 合计 总计 小计 合計 小計",
)
PARTS = vocabulary("server servers node nodes gpu gpus cpu cpus blade blades chassis host hosts psu psus equipment")
ALTERNATIVES = vocabulary("scenario option variant alternative")
LINKING = vocabulary("of the for in per all de du des la le par pro je por del")
