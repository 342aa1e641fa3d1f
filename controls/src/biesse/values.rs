//! Parameters and expressions. An instruction's last value is a parameter too.

use std::collections::HashMap;

use crate::expression::{Function, Grammar, Number, Operands, Operator, settled};
use crate::fault::Outcome;
use crate::scanner::Scanner;
use crate::{Units, Value};

const DEEPEST: u32 = 100;
const LONGEST_TEXT: usize = 1000;

/// The longer signs come first.
const COMPARISONS: &[(&str, Operator)] = &[
    ("<=", Operator::AT_MOST),
    ("=<", Operator::AT_MOST),
    (">=", Operator::AT_LEAST),
    ("=>", Operator::AT_LEAST),
    ("<>", Operator::UNEQUAL),
    ("><", Operator::UNEQUAL),
    ("<", Operator::BELOW),
    (">", Operator::ABOVE),
    ("=", Operator::EQUAL),
];

/// Manual, A.2.3.
const GRAMMAR: Grammar = Grammar {
    brackets: ["(", ")"],
    ranks: &[
        &[("#", Operator::Of(|left, right| f64::from(left != 0.0 || right != 0.0)))],
        &[("~", Operator::Of(|left, right| f64::from(left != 0.0 && right != 0.0)))],
        COMPARISONS,
        &[("<?", Operator::Of(f64::min)), (">?", Operator::Of(f64::max))],
        &[Operator::PLUS, Operator::MINUS],
        &[Operator::TIMES, Operator::OVER, ("%", Operator::Dividing(|left, right| left % right))],
        &[("^", Operator::PowerFromRight)],
    ],
    functions: &[
        ("!", Function::Of(|value| f64::from(value == 0.0))),
        ("_B", Function::ABS),
        ("_R", Function::SQRT),
        ("_S", Function::SIN),
        ("_C", Function::COS),
        ("_T", Function::TAN),
        ("_I", Function::Of(|value| settled(value).floor())),
        ("_M", Function::OfTwo(f64::hypot)),
    ],
};

#[derive(Clone)]
struct Slot {
    value: Value,
    /// It stands for the parking position, and its value for a distance from there.
    is_park: bool,
    /// When it was last assigned.
    stamp: u64,
}

#[derive(Clone, Default)]
pub(super) struct Values {
    slots: HashMap<String, Slot>,
    /// Counts the assignments.
    pub clock: u64,
    pub is_inch: bool,
    /// The last expression held `PRK`.
    pub read_park: bool,
    depth: u32,
}

pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub(super) fn is_text_name(name: &[u8]) -> bool {
    matches!(name, [b'S', b'T', b'0'..=b'9'])
}

pub(super) fn sees_text(scanner: &Scanner) -> bool {
    matches!(scanner.touching(), Some(b'"' | b'$')) || is_text_name(scanner.clone().take_while(is_name_byte))
}

impl Values {
    pub fn unit_mm(&self) -> f64 {
        if self.is_inch { Units::Inch } else { Units::Mm }.in_mm()
    }

    pub fn set(&mut self, name: &str, value: Value) {
        self.clock += 1;
        let slot = Slot { value, is_park: std::mem::take(&mut self.read_park), stamp: self.clock };
        match self.slots.get_mut(name) {
            Some(old) => *old = slot,
            None => _ = self.slots.insert(name.into(), slot),
        }
    }

    /// Changes what is read back, with no block having given it.
    pub fn correct(&mut self, name: &str, value: f64) {
        let stamp = self.stamp(name);
        self.slots.insert(name.into(), Slot { value: Value::Number(value), is_park: false, stamp });
    }

    /// 0 if it was never assigned.
    pub fn stamp(&self, name: &str) -> u64 {
        self.slots.get(name).map_or(0, |slot| slot.stamp)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        match self.slots.get(name)? {
            Slot { value: Value::Number(number), is_park: false, .. } => Some(*number),
            _ => None,
        }
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        if let Value::Text(text) = &self.slots.get(name)?.value { Some(text) } else { None }
    }

    /// The one of these names that was assigned last.
    pub fn latest<'a>(&self, names: &[&'a str]) -> &'a str {
        names.iter().rev().copied().max_by_key(|name| self.stamp(name)).unwrap_or_default()
    }

    pub fn formula(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        Ok(GRAMMAR.formula(scanner, self)?.unwrap_or(0.0))
    }

    pub fn term(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        Ok(GRAMMAR.term(scanner, self, 0)?.unwrap_or(0.0))
    }

    /// A parameter's name, with its index worked out if it has one.
    pub fn name(&mut self, scanner: &mut Scanner) -> Outcome<String> {
        let name = String::from_utf8_lossy(scanner.take_while(is_name_byte)).into_owned();
        if scanner.touching() == Some(b'(') { Ok(format!("{name}({})", self.term(scanner)?.floor())) } else { Ok(name) }
    }

    /// Texts, joined by `+`.
    pub fn text_formula(&mut self, scanner: &mut Scanner) -> Outcome<String> {
        let mut text = self.text_term(scanner)?;
        while scanner.eat("+") {
            text += &self.text_term(scanner)?;
            if text.len() > LONGEST_TEXT {
                return Err(scanner.fault_from(0, format!("the text has over {LONGEST_TEXT} characters: shorten it")));
            }
        }
        Ok(text)
    }

    fn text_term(&mut self, scanner: &mut Scanner) -> Outcome<String> {
        if !sees_text(scanner) {
            return Err(scanner.expected("a text in quotes, or ST0 to ST9"));
        }
        if scanner.eat("\"") {
            let text = String::from_utf8_lossy(scanner.take_while(|byte| byte != b'"')).into_owned();
            return scanner.require("\"").map(|()| text);
        }
        match scanner.eat_any(&["$S", "$C"]) {
            Some("$S") => Ok(settled(self.term(scanner)?).to_string()),
            Some(_) => Ok(char::from((self.term(scanner)? as u8).clamp(b' ', b'~')).into()),
            None if scanner.sees("$") => Err(scanner.expected("$S or $C")),
            None => self.name(scanner).map(|name| self.text(&name).unwrap_or("").into()),
        }
    }

    /// Manual, A.2.1.
    fn constant(&self, scanner: &mut Scanner) -> Option<f64> {
        if scanner.eat("\\") {
            let digits = std::str::from_utf8(scanner.take_while(|byte| byte.is_ascii_digit())).ok()?;
            return u32::from_str_radix(digits, 8).ok().map(f64::from);
        }
        let (mut value, _) = scanner.decimal(b".")?;
        if scanner.eat("E") {
            value *= 10_f64.powf(scanner.sign().unwrap_or(1.0) * f64::from(scanner.integer()?));
        }
        let unit = scanner.eat_any(&["P", "M"]).map(|mark| if mark == "P" { Units::Inch } else { Units::Mm });
        Some(unit.map_or(value, |unit| value * unit.in_mm() / self.unit_mm())).filter(|it| it.is_finite())
    }

    fn of_text(&mut self, function: &str, scanner: &mut Scanner) -> Outcome<f64> {
        let (mark, is_bracketed) = (scanner.mark(), scanner.eat("("));
        let text = if is_bracketed { self.text_formula(scanner) } else { self.text_term(scanner) }?;
        scanner.require(if is_bracketed { ")" } else { "" })?;
        let mut inner = Scanner::new(text.as_bytes(), 0, scanner.source);
        match function {
            "_D" => Ok(text.chars().count() as f64),
            "_H" => Ok(text.chars().next().map_or(0.0, |first| u32::from(first).into())),
            _ if text.is_empty() => Ok(0.0),
            _ => {
                let (sign, value) = (inner.sign().unwrap_or(1.0), self.constant(&mut inner));
                let value = value.filter(|_| inner.done()).map(|it| sign * it);
                value.ok_or_else(|| scanner.fault_from(mark, format!("\"{text}\" is not a number: check the text")))
            }
        }
    }

    /// Two texts compared; or one alone, which is true unless it is empty.
    fn test_of_text(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        let left = self.text_formula(scanner)?;
        let Some(&(name, operator)) = COMPARISONS.iter().find(|(name, _)| scanner.eat(name)) else {
            return Ok(f64::from(!left.is_empty()));
        };
        let order = left.cmp(&self.text_formula(scanner)?);
        operator.on(Some(f64::from(order as i8)), name, Some(0.0)).map_err(|message| scanner.fault_from(0, message))
    }

    fn arctangent(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        if !scanner.eat("(") {
            return Ok(self.term(scanner)?.atan().to_degrees());
        }
        let y = self.formula(scanner)?;
        let x = if scanner.eat(",") { self.formula(scanner)? } else { 1.0 };
        scanner.require(")").map(|()| y.atan2(x).to_degrees())
    }

    fn parameter(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        let (mark, name) = (scanner.mark(), self.name(scanner)?);
        let slot = self.slots.get(&name);
        self.read_park |= name == "PRK" || slot.is_some_and(|slot| slot.is_park);
        let remedy = match (slot.map(|slot| &slot.value), name.as_str()) {
            (Some(Value::Number(number)), _) => return Ok(*number),
            (Some(Value::Text(_)), _) => "holds a text: use a number here",
            (None, "ORGX" | "ORGY" | "ORGZ") => "is the machine's own origin: give it under [variables]",
            (None, "LPX" | "LPY" | "LPZ") => "is not known yet: give LX, LY and LZ first",
            (None, _) => return Ok(0.0),
        };
        Err(scanner.fault_from(mark, format!("{name} {remedy}")))
    }

    fn bare_operand(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        let mark = scanner.mark();
        match scanner.eat_any(&["_A", "_D", "_V", "_H"]) {
            Some("_A") => self.arctangent(scanner),
            Some(function) => self.of_text(function, scanner),
            None if sees_text(scanner) => self.test_of_text(scanner),
            None if scanner.touching().is_some_and(|byte| byte.is_ascii_alphabetic()) => self.parameter(scanner),
            None => self.constant(scanner).ok_or_else(|| scanner.rewound(mark).expected("a number or a parameter")),
        }
    }
}

impl Operands for Values {
    fn operand(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Number> {
        // Texts, indices and the arctangent start formulas of their own, so the depth is added up here.
        let before = self.depth;
        if before > DEEPEST {
            return Err(scanner.fault_from(0, "the formula is nested too deeply: split it over several blocks"));
        }
        self.depth += depth + 1;
        let value = self.bare_operand(scanner);
        self.depth = before;
        value.map(Some)
    }
}
