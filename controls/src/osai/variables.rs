//! Variables that hold numbers or characters, formulas, and conditions.

use std::collections::HashMap;

use proveout_kinematics::Source;

use super::Series10;
use crate::Value;
use crate::expression::{Function, Grammar, Number, Operands, Operator, bits_and, bits_or, remainder, whole_up_to};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::block;
use crate::scanner::Scanner;

pub(super) const GRAMMAR: Grammar = Grammar {
    brackets: ["(", ")"],
    ranks: &[&[Operator::PLUS, Operator::MINUS], &[Operator::TIMES, Operator::OVER]],
    functions: &[
        ("SIN", Function::SIN),
        ("COS", Function::COS),
        ("TAN", Function::TAN),
        ("ARS", Function::ASIN),
        ("ARC", Function::ACOS),
        ("ART", Function::ATAN),
        ("SQR", Function::SQRT),
        ("ABS", Function::ABS),
        ("INT", Function::TOWARDS_ZERO),
        ("NEG", Function::Of(|value| -value)),
        ("MOD", Function::OfTwo(remainder)),
        ("AND", Function::OfTwo(bits_and)),
        ("OR", Function::OfTwo(bits_or)),
        ("NOT", Function::Of(|value| -value.round() - 1.0)),
    ],
};

/// Each with its last index.
const ARRAYS: [(&str, u32); 7] = [("E", 7999), ("SN", 99), ("L", 399), ("HF", 51), ("HC", 99), ("H", 99), ("SC", 99)];
const LAST_OWN_INDEX: u32 = 9999;
const SETTINGS: &[&str] = &[
    "DWT", "TMR", "MSA", "CET", "PRC", "FCT", "ARM", "DSB", "TPO", "TPT", "TIM", "DLA", "DYM", "MDA", "VEF", "MOV",
    "JRK", "JRS", "VFF", "CRT", "CRK",
];

struct Variable {
    name: String,
    index: u32,
    /// How many characters it is. `None` for a number.
    length: Option<usize>,
}

#[derive(Default)]
pub(super) struct Variables {
    numbers: HashMap<String, HashMap<u32, f64>>,
    texts: HashMap<String, Vec<u8>>,
}

impl Variables {
    pub fn set(&mut self, name: &str, index: u32, value: f64) {
        match self.numbers.get_mut(name) {
            Some(array) => drop(array.insert(index, value)),
            None => drop(self.numbers.insert(name.into(), [(index, value)].into())),
        }
    }

    fn get(&self, name: &str, index: u32) -> Number {
        self.numbers.get(name)?.get(&index).copied()
    }

    /// What the text leaves of `length` is cleared.
    pub fn set_text(&mut self, name: &str, index: usize, length: usize, text: &[u8]) {
        let all = self.texts.entry(name.into()).or_default();
        all.resize(all.len().max(index + length), 0);
        (0..length).for_each(|at| all[index + at] = text.get(at).copied().unwrap_or(0));
    }

    fn text(&self, Variable { name, index, length }: &Variable) -> Vec<u8> {
        let all = self.texts.get(name).into_iter().flatten().copied();
        all.skip(*index as usize).take(length.unwrap_or(1)).take_while(|&byte| byte != 0).collect()
    }
}

impl Operands for Series10<'_> {
    fn operand(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Number> {
        if let Some((value, _)) = block::number(scanner) {
            return Ok(Some(value));
        }
        let variable = self.variable(scanner, depth)?.ok_or_else(|| scanner.expected("a number or a variable"))?;
        Ok(Some(self.read(&variable, scanner.source)))
    }
}

impl Series10<'_> {
    pub(super) fn formula(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        GRAMMAR.formula(scanner, self).map(Option::unwrap_or_default)
    }

    /// What follows a word's letter, if anything does.
    pub(super) fn word_value(&mut self, scanner: &mut Scanner) -> Outcome<Number> {
        let mut ahead = scanner.clone();
        let is_variable = self.letter(&mut ahead).is_some_and(|letter| letter.is_ascii_uppercase())
            && ahead.eat_any(&["E", "H", "HF", "L", "SN"]).is_some()
            && matches!(ahead.peek(), Some(b'0'..=b'9' | b'('));
        let is_there =
            is_variable || matches!(scanner.peek(), Some(b'0'..=b'9' | b'.' | b'+' | b'-' | b'(' | b'!' | b'@'));
        if is_there { GRAMMAR.term(scanner, self, 0) } else { Ok(None) }
    }

    /// Digits, or a variable or bracket. A point after it is not part of it.
    pub(super) fn index(&mut self, scanner: &mut Scanner, most: u32, depth: u32) -> Outcome<Option<u32>> {
        let mark = scanner.mark();
        let value = match scanner.peek() {
            Some(b'0'..=b'9') => scanner.integer().map_or(f64::MAX, f64::from),
            Some(b'(' | b'E') => GRAMMAR.term(scanner, self, depth + 2)?.unwrap_or(0.0),
            _ => return Ok(None),
        };
        let index = whole_up_to(value, most).map(Some);
        index.ok_or_else(|| scanner.fault_from(mark, format!("this needs a whole number from 0 to {most}: check it")))
    }

    fn variable(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Option<Variable>> {
        let (name, index) = if let Some(sign) = scanner.eat_any(&["!", "@"]) {
            scanner.peek();
            let name = String::from_utf8_lossy(scanner.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_'));
            let index = if scanner.sees("(") { self.index(scanner, LAST_OWN_INDEX, depth)? } else { None };
            (format!("{sign}{}", name.to_uppercase()), index)
        } else if let Some(name) = scanner.eat_any(SETTINGS) {
            (name.replace("TMR", "DWT").replace("PRC", "CET"), None)
        } else if let Some(&(name, last)) = ARRAYS.iter().find(|(name, _)| scanner.eat(name)) {
            match self.index(scanner, last, depth)? {
                None if !scanner.sees("=") => return Err(scanner.expected("the variable's number")),
                index => (name.to_owned(), index),
            }
        } else {
            return Ok(None);
        };
        let mut length = matches!(name.as_str(), "SC" | "HC").then_some(1);
        if (length.is_some() || name.starts_with('!')) && scanner.eat(".") && !scanner.eat("LR") {
            length = Some(self.index(scanner, 100, depth)?.unwrap_or(1) as usize);
            scanner.eat("CH");
        }
        Ok(Some(Variable { name, index: index.unwrap_or(0), length }))
    }

    /// One of those that have a name of three letters, if it has been set.
    pub(super) fn setting(&self, name: &str) -> Number {
        self.variables.get(name, 0)
    }

    fn read(&mut self, variable: &Variable, source: Source) -> f64 {
        let Variable { name, index, length } = variable;
        if length.is_some() {
            return self.variables.text(variable).first().copied().map_or(0.0, f64::from);
        }
        self.variables.get(name, *index).unwrap_or_else(|| {
            let shown = match name.as_str() {
                "E" | "SN" | "L" => format!("{name}{index}"),
                "H" | "HF" | "MSA" | "DSB" | "TPO" | "ARM" => return 0.0,
                _ if *index > 0 => format!("{name}({index})"),
                _ => name.clone(),
            };
            self.core
                .driver
                .assume(source, format!("{shown} has not been set and is taken as 0: give it under [variables]"));
            0.0
        })
    }

    /// A string in quotes or a variable of characters, if one stands here.
    pub(super) fn text(&mut self, scanner: &mut Scanner) -> Outcome<Option<Vec<u8>>> {
        let mark = scanner.mark();
        if let Some(quote) = scanner.eat_any(&["\"", "'"]) {
            let text = scanner.take_while(|byte| byte != quote.as_bytes()[0]).to_vec();
            return scanner.require(quote).map(|()| Some(text));
        }
        if scanner.sees("SC") || scanner.sees("HC") || scanner.sees("!") {
            match self.variable(scanner, 0)? {
                Some(variable) if variable.length.is_some() => return Ok(Some(self.variables.text(&variable))),
                _ => *scanner = scanner.rewound(mark),
            }
        }
        Ok(None)
    }

    pub(super) fn holds(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        let left = self.compared(scanner)?;
        let signs: Vec<&str> = std::iter::from_fn(|| scanner.eat_any(&["<", ">", "="])).collect();
        let operator = match signs[..] {
            ["="] => Operator::EQUAL,
            ["<", ">"] => Operator::UNEQUAL,
            ["<"] => Operator::BELOW,
            [">"] => Operator::ABOVE,
            ["<", "="] => Operator::AT_MOST,
            [">", "="] => Operator::AT_LEAST,
            _ => return Err(scanner.expected("one of = <> < > <= >= before this")),
        };
        let right = self.compared(scanner)?;
        // Strings go by the first characters that differ.
        let pair = |at: usize| [&left, &right].map(|side| side.get(at).copied().unwrap_or(0.0));
        let [left, right] = (0..left.len().max(right.len())).map(pair).find(|[a, b]| a != b).unwrap_or([0.0; 2]);
        Ok(operator.on(Some(left), "", Some(right)).blame(scanner.source)? != 0.0)
    }

    fn compared(&mut self, scanner: &mut Scanner) -> Outcome<Vec<f64>> {
        match self.text(scanner)? {
            Some(text) => Ok(text.into_iter().map(f64::from).collect()),
            None => Ok(vec![self.formula(scanner)?]),
        }
    }

    pub(super) fn assignments(&mut self, scanner: &mut Scanner) -> Outcome {
        while !scanner.done() {
            let target =
                self.variable(scanner, 0)?.ok_or_else(|| scanner.expected("a variable that Proveout knows"))?;
            scanner.require("=")?;
            if let Some(length) = target.length {
                let text = self.compared(scanner)?.into_iter().map(|code| code as u8).collect::<Vec<_>>();
                self.variables.set_text(&target.name, target.index as usize, length, &text);
                continue;
            }
            for (index, value) in (target.index..).zip(self.values(scanner)?) {
                if target.name == "TPO" && value != 0.0 {
                    let message =
                        "TPO changes the path at corners in a way that no manual at hand describes: set it to 0";
                    return Err(Fault::at(scanner.source, message));
                }
                self.variables.set(&target.name, index, value);
            }
        }
        Ok(())
    }

    /// A list of formulas; or a variable and a count, for so many variables from that one on.
    fn values(&mut self, scanner: &mut Scanner) -> Outcome<Vec<f64>> {
        let mut ahead = scanner.clone();
        if ahead.unquoted().filter(|&(_, byte, open)| byte == b',' && open == 0).count() == 1
            && let Ok(Some(mut first)) = self.variable(&mut ahead, 0)
            && ahead.eat(",")
        {
            *scanner = ahead;
            let (start, count) = (first.index, GRAMMAR.whole(scanner, self, 8000, "the count")?);
            self.core.flow.spend_on_moves(count as usize, scanner.source)?;
            let read = |index: u32| {
                first.index = index;
                self.read(&first, scanner.source)
            };
            return Ok((start..start + count).map(read).collect());
        }
        let mut values = vec![self.formula(scanner)?];
        while scanner.eat(",") {
            values.push(self.formula(scanner)?);
        }
        Ok(values)
    }

    pub(super) fn preset_variables(&mut self) {
        for (key, value) in &self.core.settings.variables {
            let mut scanner = Scanner::new(key.as_bytes(), 0, Source { file: 0, line: 1 });
            match (self.variable(&mut scanner, 0).ok().flatten().filter(|_| scanner.done()), value) {
                (Some(Variable { name, index, length: None }), Value::Number(value)) => {
                    self.variables.set(&name, index, *value)
                }
                (Some(Variable { name, index, length: Some(length) }), Value::Text(text)) => {
                    self.variables.set_text(&name, index as usize, length.max(text.len()), text.as_bytes());
                }
                _ => self.core.leave_out_variable(key, "E31 or \"@ZUP\""),
            }
        }
    }
}
