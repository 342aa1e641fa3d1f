//! Q parameters, and the values that a word can take.

use std::collections::{BTreeMap, HashMap};

use proveout_kinematics::Source;

use super::listing::quoted;
use crate::Value;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

pub(super) const TOOL_RADIUS: u32 = 108;
pub(super) const TOOL_AXIS: u32 = 109;
pub(super) const SPINDLE_STATE: u32 = 110;
pub(super) const COOLANT: u32 = 111;
pub(super) const OVERLAP: u32 = 112;
pub(super) const INCH: u32 = 113;
pub(super) const TOOL_LENGTH: u32 = 114;
/// Then B and C.
pub(super) const COMPUTED_A: u32 = 120;

const HIGHEST: u32 = 1999;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Parameter {
    Q(u32),
    /// Private to its program file.
    Local(u32),
    Kept(u32),
    Text(u32),
}

impl Parameter {
    pub fn scan(scanner: &mut Scanner) -> Option<Self> {
        let mut ahead = scanner.clone();
        let kind = match ahead.eat_any(&["Q", "QL", "QR", "QS"])? {
            "Q" => Self::Q,
            "QL" => Self::Local,
            "QR" => Self::Kept,
            _ => Self::Text,
        };
        let number = ahead.integer().filter(|&number| number <= HIGHEST)?;
        *scanner = ahead;
        Some(kind(number))
    }
}

pub(super) type Locals = HashMap<u32, f64>;

pub(super) struct Parameters {
    /// Q, then QR.
    shared: Vec<Option<f64>>,
    pub locals: Locals,
    texts: HashMap<u32, String>,
    /// Those that the job gives.
    preset: Vec<Parameter>,
}

impl Parameters {
    pub fn new(given: &BTreeMap<String, Value>) -> Outcome<Self> {
        let shared = vec![None; 2 * (HIGHEST as usize + 1)];
        let mut parameters = Self { shared, locals: Locals::new(), texts: HashMap::new(), preset: Vec::new() };
        for (name, value) in given {
            let mut scanner = Scanner::new(name.as_bytes(), 0, Source::default());
            match (Parameter::scan(&mut scanner).filter(|_| scanner.done()), value) {
                (Some(Parameter::Text(number)), Value::Text(text)) => parameters.set_text(number, text.clone()),
                (Some(Parameter::Text(_)), _) | (_, Value::Text(_)) | (None, _) => {
                    return Err(Fault::in_settings(format!(
                        "[variables] cannot set {name} so: Q, QL and QR take a number, as in Q10 = 2.5, and QS a text"
                    )));
                }
                (Some(parameter), Value::Number(number)) => {
                    parameters.set(parameter, Some(*number));
                    parameters.preset.push(parameter);
                }
            }
        }
        Ok(parameters)
    }

    pub fn is_preset(&self, parameter: Parameter) -> bool {
        self.preset.contains(&parameter)
    }

    pub fn get(&self, parameter: Parameter) -> Option<f64> {
        match parameter {
            Parameter::Q(number) => self.shared[number as usize],
            Parameter::Kept(number) => self.shared[(HIGHEST + 1 + number) as usize],
            Parameter::Local(number) => self.locals.get(&number).copied(),
            Parameter::Text(_) => None,
        }
    }

    pub fn set(&mut self, parameter: Parameter, value: Option<f64>) {
        match (parameter, value) {
            (Parameter::Q(number), _) => self.shared[number as usize] = value,
            (Parameter::Kept(number), _) => self.shared[(HIGHEST + 1 + number) as usize] = value,
            (Parameter::Local(number), Some(value)) => drop(self.locals.insert(number, value)),
            (Parameter::Local(number), None) => drop(self.locals.remove(&number)),
            (Parameter::Text(_), _) => {}
        }
    }

    /// Sets one of the control's own parameters. NaN stands for a tool size that nobody has given.
    pub fn set_system(&mut self, number: u32, value: f64) {
        self.set(Parameter::Q(number), Some(value));
    }

    pub fn set_text(&mut self, number: u32, text: String) {
        self.texts.insert(number, text);
    }

    /// A number or a parameter, with no sign. An unset parameter is 0.
    pub fn unsigned(&self, scanner: &mut Scanner) -> Outcome<Option<f64>> {
        let mark = scanner.mark();
        if let Some((number, _)) = scanner.decimal(b".,") {
            return Ok(Some(number));
        }
        match Parameter::scan(scanner) {
            None => Ok(None),
            Some(Parameter::Text(_)) => Err(scanner.fault_from(mark, "QS holds text: use a Q parameter for a number")),
            Some(parameter) => match self.get(parameter).unwrap_or(0.0) {
                value if value.is_nan() => {
                    Err(scanner.fault_from(mark, "the tool's size is not known: add a [[tool]] or a tool table"))
                }
                value => Ok(Some(value)),
            },
        }
    }

    /// A number or a parameter, perhaps with a sign.
    pub fn signed(&self, scanner: &mut Scanner) -> Outcome<f64> {
        let sign = scanner.sign().unwrap_or(1.0);
        Ok(sign * self.unsigned(scanner)?.ok_or_else(|| scanner.expected("a number or a Q parameter"))?)
    }

    /// A quoted text or a QS parameter.
    pub fn text(&self, scanner: &mut Scanner) -> Option<String> {
        if !scanner.sees("QS") {
            return quoted(scanner);
        }
        let Parameter::Text(number) = Parameter::scan(scanner)? else { return None };
        Some(self.texts.get(&number).cloned().unwrap_or_default())
    }
}
