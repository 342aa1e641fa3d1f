//! The words of a block, read against the names that its kind of block takes.

use std::ops::Range;

use proveout_kinematics::{AxisName, Source};

use super::parameters::Parameters;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// In the order of [`AxisName::ALL`].
pub(super) const ABSOLUTE: &[&str] = &["X", "Y", "Z", "U", "V", "W", "A", "B", "C"];
pub(super) const INCREMENTAL: &[&str] = &["IX", "IY", "IZ", "IU", "IV", "IW", "IA", "IB", "IC"];
pub(super) const FEEDS: &[&str] = &["F", "FMAX", "FAUTO", "FU", "FZ"];
const FLAGS: &[&str] = &["RL", "RR", "MOVE", "TURN", "STAY"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Given {
    Number(f64),
    /// As in `DR+`.
    Sign(f64),
    Max,
    Auto,
    Nothing,
}

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub name: &'static str,
    pub given: Given,
    span: Range<usize>,
    source: Source,
}

/// An M function, with the words that belong to it.
#[derive(Clone, Debug)]
pub(super) struct MWord {
    pub code: u32,
    pub word: Word,
    pub own: Words,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Words {
    list: Vec<Word>,
    pub m: Vec<MWord>,
    pub source: Source,
}

impl Word {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { span: Some(self.span.clone()), ..Fault::at(self.source, message) }
    }

    pub fn number(&self) -> Outcome<f64> {
        match self.given {
            Given::Number(value) => Ok(value),
            _ => Err(self.fault(format!("{} has no value: add a number or a Q parameter", self.name))),
        }
    }

    pub fn positive(&self) -> Outcome<f64> {
        let value = self.number()?;
        if value > 0.0 { Ok(value) } else { Err(self.fault(format!("{} is {value}: it must be above 0", self.name))) }
    }

    /// `R` may stand twice in a block: once as a radius, and once as `R0` or bare.
    fn same_kind(&self, other: &Self) -> bool {
        self.name != "R" || self.is_size() == other.is_size()
    }

    pub fn is_size(&self) -> bool {
        matches!(self.given, Given::Number(value) if value != 0.0)
    }

    fn scan(name: &'static str, mark: usize, scanner: &mut Scanner, parameters: &Parameters) -> Outcome<Self> {
        scanner.eat(":");
        let sign = scanner.sign();
        let given = match (parameters.unsigned(scanner)?, sign) {
            // Only a spline's coefficients have exponents.
            (Some(value), _) if name.starts_with('K') && scanner.eat("E") => {
                Given::Number(sign.unwrap_or(1.0) * value * 10_f64.powf(parameters.signed(scanner)?))
            }
            (Some(value), _) => Given::Number(sign.unwrap_or(1.0) * value),
            (None, Some(sign)) => Given::Sign(sign),
            _ if name == "FMAX" || (matches!(name, "F" | "MB") && scanner.eat("MAX")) => Given::Max,
            _ if name == "FAUTO" || (name == "F" && scanner.eat("AUTO")) => Given::Auto,
            _ => Given::Nothing,
        };
        let name = if matches!(name, "FMAX" | "FAUTO") { "F" } else { name };
        Ok(Self { name, given, span: scanner.span_from(mark), source: scanner.source })
    }
}

/// The words that may follow an M function as its own.
fn own_words(code: u32) -> &'static [&'static str] {
    match code {
        94 | 138 => &["A", "B", "C"],
        101 => &["BT"],
        103 | 128 => &["F", "FMAX"],
        112 | 124 => &["T", "A"],
        118 => ABSOLUTE,
        120 => &["LA"],
        140 => &["MB", "F", "FMAX"],
        _ => &[],
    }
}

impl Words {
    /// Reads to the end of the block. M functions are taken if `names` has `M`.
    pub fn scan(scanner: &mut Scanner, parameters: &Parameters, names: &[&[&'static str]]) -> Outcome<Self> {
        let words = Self::scan_known(scanner, parameters, names)?;
        if scanner.done() { Ok(words) } else { Err(scanner.expected("a word of this kind of block")) }
    }

    /// Reads up to the first word that is none of `names`.
    pub fn scan_known(scanner: &mut Scanner, parameters: &Parameters, names: &[&[&'static str]]) -> Outcome<Self> {
        let mut words = Self { list: Vec::with_capacity(8), m: Vec::new(), source: scanner.source };
        while !scanner.done() {
            let mark = scanner.mark();
            let longest = names.iter().filter_map(|group| scanner.clone().eat_any(group)).max_by_key(|name| name.len());
            let Some(mut name) = longest else { break };
            // `DR2` is a word only with a value after it; else it is DR with the value 2.
            let mut ahead = scanner.clone();
            if ahead.eat("DR2") && !matches!(ahead.peek(), Some(b'+' | b'-' | b'Q')) {
                name = "DR";
            }
            scanner.eat(name);
            let word = Word::scan(name, mark, scanner, parameters)?;
            if FLAGS.contains(&name) && word.given != Given::Nothing {
                return Err(word.fault(format!("{name} takes no value: remove it")));
            } else if name == "M" {
                words.add_m(word, scanner, parameters)?;
            } else if words.list.iter().any(|other| other.name == word.name && other.same_kind(&word)) {
                return Err(word.fault(format!("{} stands twice in this block: remove one", word.name)));
            } else {
                words.list.push(word);
            }
        }
        Ok(words)
    }

    fn add_m(&mut self, word: Word, scanner: &mut Scanner, parameters: &Parameters) -> Outcome {
        let code = match word.given {
            Given::Nothing if !scanner.touching().is_some_and(|byte| byte.is_ascii_alphabetic()) => return Ok(()),
            Given::Number(code) if code >= 0.0 && code.fract() == 0.0 => code as u32,
            _ => return Err(word.fault("an M function needs a whole number")),
        };
        let mut own = Self { source: self.source, ..Self::default() };
        loop {
            let (mark, mut ahead) = (scanner.mark(), scanner.clone());
            let Some(name) = ahead.eat_any(own_words(code)) else { break };
            let word = Word::scan(name, mark, &mut ahead, parameters)?;
            // `M94 C` names an axis, but `M94 C+90` moves it.
            let is_blocks = (matches!(code, 94 | 138) && word.given != Given::Nothing) || own.has(word.name);
            if is_blocks || (code != 140 && word.given == Given::Max) {
                break;
            }
            own.list.push(word);
            *scanner = ahead;
        }
        self.m.push(MWord { code, word, own });
        Ok(())
    }

    /// Gives words other names, and multiplies their values.
    pub fn rename(&mut self, changes: &[(&str, &'static str, f64)]) {
        for word in &mut self.list {
            if let (Some((_, name, factor)), Given::Number(value)) =
                (changes.iter().find(|change| change.0 == word.name), word.given)
            {
                (word.name, word.given) = (name, Given::Number(value * factor));
            }
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Word> {
        self.list.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Word> {
        self.list.iter().find(|word| word.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn number(&self, name: &str) -> Outcome<Option<f64>> {
        self.get(name).map(Word::number).transpose()
    }

    pub fn need(&self, name: &str) -> Outcome<&Word> {
        self.get(name).ok_or_else(|| Fault::at(self.source, format!("this block needs {name}: add it")))
    }

    /// Three components, of which any that is left out is 0. `None` if all are.
    pub fn vector(&self, names: [&str; 3]) -> Outcome<Option<proveout_kinematics::Vec3>> {
        let [x, y, z] = [self.number(names[0])?, self.number(names[1])?, self.number(names[2])?];
        Ok(x.or(y).or(z).map(|_| [x, y, z].map(|part| part.unwrap_or(0.0)).into()))
    }

    pub fn m_word(&self, code: u32) -> Option<&MWord> {
        self.m.iter().find(|word| word.code == code)
    }

    /// A word that may be given as such or as a step.
    pub fn either(&self, absolute: &str, incremental: &str) -> Outcome<Option<Coordinate>> {
        match (self.get(absolute), self.get(incremental)) {
            (Some(_), Some(word)) => Err(word.fault(format!("{absolute} stands twice in this block: remove one"))),
            (Some(word), None) => Ok(Some(Coordinate::At(word.number()?))),
            (None, word) => Ok(word.map(Word::number).transpose()?.map(Coordinate::By)),
        }
    }

    pub fn axis(&self, name: AxisName) -> Outcome<Option<Coordinate>> {
        self.either(ABSOLUTE[name as usize], INCREMENTAL[name as usize])
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Coordinate {
    At(f64),
    By(f64),
}

impl Coordinate {
    /// `unit` is what 1 in the program measures.
    pub fn from(self, present: f64, unit: f64) -> f64 {
        match self {
            Self::At(value) => value * unit,
            Self::By(step) => present + step * unit,
        }
    }
}
