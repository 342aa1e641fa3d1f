//! A tool in words, as CAM systems and people write it: `D=8. CR=1. - bullnose end mill`, `1/4 DRILL`, `MILL_D10`.

use regex_lite::{Captures, Regex};

use super::pattern;

/// The numbered drills from 1 to 60, in ten-thousandths of an inch.
const DRILL_GAUGES: [u16; 60] = [
    2280, 2210, 2130, 2090, 2055, 2040, 2010, 1990, 1960, 1935, 1910, 1890, 1850, 1820, 1800, 1770, 1730, 1695, 1660,
    1610, 1590, 1570, 1540, 1520, 1495, 1470, 1440, 1405, 1360, 1285, 1200, 1160, 1130, 1110, 1100, 1065, 1040, 1015,
    995, 980, 960, 935, 890, 860, 820, 810, 785, 760, 730, 700, 670, 635, 595, 550, 520, 465, 430, 420, 410, 400,
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Flat,
    Face,
    Ball,
    Bull,
    Drill,
    /// A spot drill, countersink or chamfer mill.
    Cone,
    Tap,
}

/// The first that matches counts. A leading blank marks the start of a word.
const KINDS: [(Kind, &[&str]); 9] = [
    (
        Kind::Cone,
        &[
            "SPOT",
            "CHAMFER",
            "COUNTERSINK",
            "COUNTER SINK",
            " CSK",
            "V BIT",
            "VBIT",
            "ENGRAV",
            "SENKER",
            "FASE",
            "ANBOHR",
            " NCBO",
        ],
    ),
    (Kind::Tap, &["GEWINDEBOHR", "GEWINDEFORM"]),
    (Kind::Drill, &["DRILL", "BOHRER", " BROCA", " FORET"]),
    (Kind::Tap, &[" TAP "]),
    (Kind::Ball, &["BALL", "KUGEL"]),
    (Kind::Bull, &["BULL", "TORUS", "TOROID"]),
    (Kind::Face, &["FACE MILL", "FACEMILL", "SHELL MILL", "FLY CUT", "FLYCUT", "MESSERKOPF", "PLANFR"]),
    (Kind::Flat, &["MILL ", "ENDMILL", " FLAT ", " EM ", "CUTTER", "FRAESER", "FRÄSER", " FRESA", " FRAISE", " BIT "]),
    (Kind::Flat, &["REAMER", "REIBAHLE", "BORING BAR"]),
];

/// Lengths are millimetres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Description {
    pub diameter: Option<f64>,
    /// 0 for a tool that is said to be flat.
    pub corner_radius: Option<f64>,
    pub tip_angle: Option<f64>,
    pub is_ball: bool,
    /// It names a kind of tool, or says outright that a number is a diameter.
    pub(crate) is_of_a_tool: bool,
}

fn number(captures: &Captures, group: usize) -> Option<f64> {
    captures.get(group)?.as_str().parse().ok()
}

/// The first group's number, in the unit that the second group names or else in `unit_mm`.
fn length(form: &Regex, text: &str, unit_mm: f64) -> Option<f64> {
    let captures = form.captures(text)?;
    Some(number(&captures, 1)? * captures.get(2).map_or(unit_mm, |unit| if unit.as_str() == "MM" { 1.0 } else { 25.4 }))
}

impl Description {
    /// Numbers with no unit count in `unit_mm`.
    pub fn read(text: &str, unit_mm: f64) -> Self {
        let text = text.to_uppercase().replace('_', " ");
        let text = pattern!(r"(\d),(\d)").replace_all(&text, "$1.$2");
        // Mastercam's offset numbers and allowances are no sizes.
        let text =
            pattern!(r"\|\s*[HD]\d+\b|STOCK TO LEAVE[^|]*|DIA\. OFF\. - \d+|LEN\. - \d+").replace_all(&text, " ");
        let words = format!(" {} ", text.replace(|letter: char| !letter.is_alphabetic(), " "));
        let kind = KINDS.iter().find(|(_, names)| names.iter().any(|name| words.contains(name))).map(|it| it.0);
        let keyed = keyed_diameter(&text, unit_mm);
        let corner = [
            pattern!(r"\b(?:CR|CORNER ?RAD(?:IUS)?\.?) ?[-=:]? ?\+?@ ?(MM)?"),
            pattern!(r"@ ?(MM)? ?(?:RAD|RADIUS|CR)\b"),
        ];
        let corner = corner.iter().find_map(|form| length(form, &text, unit_mm));
        let corner =
            corner.or_else(|| length(pattern!(r"\bR ?=?@"), &text, unit_mm).filter(|_| kind == Some(Kind::Bull)));
        let degrees = pattern!(r"@ ?(?:DEG|°|GRAD)").captures(&text).and_then(|it| number(&it, 1));
        // Fusion gives a chamfer mill's angle from the axis.
        let degrees =
            degrees.map(|it| if words.contains("TAPER") && words.contains("CHAMFER") { 2.0 * it } else { it });
        let usual_degrees = match kind {
            Some(Kind::Drill) => Some(118.0),
            Some(Kind::Cone) => Some(90.0),
            _ => None,
        };
        let flat = matches!(kind, Some(Kind::Flat | Kind::Face | Kind::Tap)).then_some(0.0);
        Self {
            diameter: keyed.or_else(|| loose_diameter(&text, kind, unit_mm)).filter(|it| (0.05..=500.0).contains(it)),
            corner_radius: corner.or(flat).filter(|_| usual_degrees.is_none()),
            tip_angle: usual_degrees.map(|usual| degrees.filter(|it| (1.0..=180.0).contains(it)).unwrap_or(usual)),
            is_ball: kind == Some(Kind::Ball),
            is_of_a_tool: kind.is_some() || keyed.is_some(),
        }
    }

    pub(crate) fn has_shape(&self) -> bool {
        self.is_ball || self.corner_radius.is_some() || self.tip_angle.is_some()
    }
}

fn keyed_diameter(text: &str, unit_mm: f64) -> Option<f64> {
    let forms = [
        pattern!(r#"(?:\b(?:D|DM|DIA|DIAM|DIAMETER|DURCHMESSER)\.? ?[=:]|\bDIA\.? ?-|Ø) *\+?@ ?(MM|"|IN\b)?"#),
        pattern!(r#"(?:^|[^/\d.])@ ?(MM|"|IN\b)? ?DIA\b"#),
        pattern!(r#"\b(?:DIA\.?|DIAMETER) +@ ?(MM|"|IN\b)?(?:$|[^/\d.])"#),
    ];
    forms.iter().find_map(|form| length(form, text, unit_mm))
}

fn loose_diameter(text: &str, kind: Option<Kind>, unit_mm: f64) -> Option<f64> {
    let lettered = || length(pattern!(r"\bD-?@ ?(MM)?"), text, unit_mm);
    let fraction = || {
        let parts = pattern!(r"\b(?:(\d)[ -])?(\d+)/(2|4|8|16|32|64)\b").captures(text)?;
        Some((number(&parts, 1).unwrap_or(0.0) + number(&parts, 2)? / number(&parts, 3)?) * 25.4)
    };
    let with_unit = || length(pattern!(r#"@ ?(MM|"|IN\b|INCH)"#), text, unit_mm);
    let by_standard = || match kind? {
        Kind::Tap => length(pattern!(r"\bM ?@"), text, 1.0).or_else(|| {
            let size = number(&pattern!(r"(?:^|[ #|])(\d|10|12)-\d\d\b").captures(text)?, 1)?;
            Some((0.06 + 0.013 * size) * 25.4)
        }),
        Kind::Drill => {
            let gauge = number(&pattern!(r"(?:#|\bNO\.? ?)(\d+)\b").captures(text)?, 1)? as usize;
            Some(f64::from(*DRILL_GAUGES.get(gauge.checked_sub(1)?)?) * 0.00254)
        }
        _ => None,
    };
    let bare = || {
        let forms = [
            pattern!(r"(?:^|[|:=T]|- )\s*@(?:-[\d.]+)? +(?:[^HXDP ]|D[^E]|DEE|HS|PL[A])"),
            pattern!(r"(?:MILL|DRILL|REAMER|SER|RER) +#?(\d*\.\d+|\d+\.|\d+$)"),
        ];
        let size = forms.iter().find_map(|form| length(form, text, 1.0)).filter(|_| kind.is_some())?;
        // Metric tools stand in inch programs too.
        Some(if size >= 3.0 && kind != Some(Kind::Face) { size } else { size * unit_mm })
    };
    lettered().or_else(fraction).or_else(with_unit).or_else(by_standard).or_else(bare)
}
