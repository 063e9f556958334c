//! The words by which headings and cells say what they are. A list of them is a *vocabulary*:
//! one text, with spaces between its words.

use std::borrow::Cow;

pub(super) const TIME: &str = "time date datetime timestamp tstp ts epoch unix utc day t datum \
    zeit zeitstempel horodate fecha data tijd";
pub(super) const HOURS: &str = "hour hours hr he stunde heure hora ora uur";
pub(super) const MINUTES: &str = "minute min";
/// What numbers the intervals of a day.
pub(super) const PERIOD: &str =
    "period periods interval slot sp hh quarter periode période periodo";
pub(super) const START: &str =
    "start from begin beginning starting début debut von beginn van inicio";
pub(super) const END: &str = "end until to ending stop fin bis ende tot";
/// When a row was handled, rather than when its meter was read.
pub(super) const HANDLED: &str = "created creation updated update modified uploaded upload \
    inserted imported exported received processed ingested loaded published installed revised revision";

pub(super) const METER: &str = "meter meters customer household house home dwelling building \
    account user consumer client device sensor entity serial mac ean nmi mpan mprn prm pod cups \
    icp zähler zaehler zählpunkt zählernummer compteur contador";
/// A meter's name only in a file that has none of the above.
pub(super) const NAME: &str = "name site location station";
/// What follows a word for a meter, as in `meter no`.
pub(super) const NUMBER: &str = "no nr number num code point";
/// The name of a sum over meters.
pub(super) const SUM: &str = "total totals sum subtotal gesamt summe totaal totale somme suma";

/// What was used.
pub(super) const USE: &str = "consumption usage use used energy power volume load demand import \
    consommation verbrauch bezug consumo verbruik forbruk forbrug förbrukning";
/// What may be use, or as well a register or a sum of money.
pub(super) const VALUE: &str = "value reading readings read total amount quantity valeur wert \
    zählerstand stand";
/// What flows the other way.
pub(super) const EXPORT: &str = "export injection injectie generation generated production \
    produced solar pv feed feedin einspeisung erzeugung teruglevering immissione excedente";
pub(super) const REGISTER: &str = "cumulative cumulated accumulated cum register index counter \
    totalizer totaliser lifetime today stand zählerstand zaehlerstand meterstand";
/// Said of a register, but also of the use in an interval.
pub(super) const PERHAPS_REGISTER: &str = "reading readings read total sum lectura lettura";

/// Neither a meter's name nor its use.
pub(super) const OTHER: &str = "type status quality flag class category group model description \
    capacity factor cost price charge co2 carbon emissions temperature temp voltage frequency reactive \
    latitude longitude lat lon postcode zip duration unnamed row note notes comment humidity irradiance pressure";
/// The same, unless it only says which use is meant, as in `night rate (kWh)`.
pub(super) const QUALIFIER: &str = "tariff rate current weekday year month week";
pub(super) const TARIFF: &str = "tariff tarif tarifa tarief rate";
pub(super) const CHANNEL: &str = "channel register direction obis suffix kanal richtung";
pub(super) const UNIT: &str = "unit units uom unité unite einheit maßeinheit eenheid unidad";
pub(super) const MULTIPLIER: &str = "multiplier wandlerfaktor multiplicateur";

/// Whether `word` is one of the space-separated words of `vocabulary`.
pub(crate) fn is_among(word: &str, vocabulary: &str) -> bool {
    vocabulary.split(' ').any(|known| known == word)
}

/// Splits `Meter ID`, `meter_id` and `meterId` alike.
pub(crate) fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in heading.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = c.is_lowercase();
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether one of `words` is in `vocabulary`.
pub(crate) fn any_among(words: &[String], vocabulary: &str) -> bool {
    words.iter().any(|word| is_among(word, vocabulary))
}

/// Whether `word` is in one of several vocabularies.
pub(crate) fn is_in_any(word: &str, vocabularies: &[&str]) -> bool {
    vocabularies.iter().any(|known| is_among(word, known))
}

/// Whether a meter's name is `Total` or the like.
pub(super) fn is_sum(name: &str) -> bool {
    let is_filler =
        |word: &String| is_among(word, "grand all overall meters kwh wh") || is_among(word, USE);
    let mut words = words(&name.to_lowercase());
    words.retain(|word| !is_filler(word));
    matches!(&words[..], [word] if is_among(word, SUM))
}

/// The text with one plain space for each run of spaces of any kind, and no invisible marks.
pub(crate) fn plain_spaces(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.contains('\t') && !text.contains("  ") {
        return text.into();
    }
    let visible = text.replace(['\u{ad}', '\u{200b}', '\u{2060}', '\u{feff}'], "");
    Vec::from_iter(visible.split_whitespace()).join(" ").into()
}

/// What a meter counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Commodity(pub &'static str);

impl Commodity {
    pub(crate) const NAMES: [&str; 3] = [
        "electricity electric electrical elec strom elektriciteit stroom électricité \
         electricite electricidad elettricità",
        "gas gaz erdgas aardgas",
        "water wasser eau agua acqua",
    ];

    /// The commodity whose initial is all of a `cell`, under a `heading` that can mean one.
    pub(crate) fn coded_in(cell: &str, heading: &[String]) -> Option<Self> {
        let mut all = ["electricity", "gas", "water"].into_iter();
        let coded = all.find(|name| cell.eq_ignore_ascii_case(&name[..1]))?;
        any_among(
            heading,
            "commodity fuel utility service type carrier medium sparte",
        )
        .then_some(Self(coded))
    }

    /// The one commodity that some words name.
    pub(crate) fn named_in(words: &[String]) -> Option<Self> {
        let mut named = Self::NAMES
            .into_iter()
            .filter(|names| any_among(words, names));
        let names = named.next().filter(|_| named.next().is_none())?;
        names.split(' ').next().map(Self)
    }
}

/// Whether some words name a commodity other than the `wanted` one.
pub(crate) fn is_foreign(words: &[String], wanted: Option<Commodity>) -> bool {
    wanted.is_some() && Commodity::named_in(words).is_some_and(|named| Some(named) != wanted)
}
