//! Parameters, the control's variables, and formulas.

use proveout_kinematics::{AxisName, Source};

use super::Fagor8055;
use crate::ToolData;
use crate::expression::{Function, Grammar, Number, Operands, Operator, full_angle, remainder, settled, whole_up_to};
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

pub(super) const LAST_LOCAL: u32 = 25;

pub(super) const GRAMMAR: Grammar = Grammar {
    brackets: ["(", ")"],
    ranks: &[
        &[("OR", Operator::BITS_OR)],
        &[("AND", Operator::BITS_AND), ("XOR", Operator::BITS_XOR)],
        Operator::COMPARISONS,
        &[Operator::PLUS, Operator::MINUS],
        &[Operator::TIMES, Operator::OVER],
        &[("EXP", Operator::Of(f64::powf)), ("MOD", Operator::Dividing(remainder))],
    ],
    functions: &[
        ("SIN", Function::SIN),
        ("COS", Function::COS),
        ("TAN", Function::TAN),
        ("ASIN", Function::ASIN),
        ("ACOS", Function::ACOS),
        ("ATAN", Function::ATAN),
        ("ARG", Function::OfTwo(|x, y| full_angle(y, x))),
        ("ABS", Function::ABS),
        ("SQRT", Function::SQRT),
        ("LOG", Function::Of(f64::log10)),
        ("ROUND", Function::ROUND),
        ("FIX", Function::TOWARDS_ZERO),
        ("FUP", Function::Of(|value| settled(value).ceil())),
        // Of a condition it is the opposite, and of any other number its other bits.
        (
            "NOT",
            Function::Of(|value| if value == 0.0 || value == 1.0 { 1.0 - value } else { f64::from(!(value as u32)) }),
        ),
    ],
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Variable {
    Parameter(u32),
    /// One of the control's, such as `ORGX` with 54.
    Named(String, Option<u32>),
}

impl Variable {
    /// As a job file names it.
    pub fn from_key(key: &str) -> Option<Self> {
        let (name, digits) = key.split_at(key.find(|it: char| !it.is_ascii_alphabetic()).unwrap_or(key.len()));
        let number = if digits.is_empty() { None } else { Some(digits.trim().parse().ok()?) };
        match (name, number) {
            ("P", Some(number)) => Self::parameter(number),
            _ => (name.len() > 1).then(|| Self::Named(name.into(), number)),
        }
    }

    fn parameter(number: u32) -> Option<Self> {
        matches!(number, 0..=LAST_LOCAL | 100..=299 | 1000..=1255 | 2000..=2255).then_some(Self::Parameter(number))
    }
}

impl Operands for Fagor8055<'_> {
    fn operand(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Number> {
        let mark = scanner.mark();
        if scanner.eat("$") {
            let digits = String::from_utf8_lossy(scanner.take_while(|byte| byte.is_ascii_hexdigit()));
            let value = u32::from_str_radix(&digits, 16).map(|value| Some(f64::from(value)));
            return value.map_err(|_| scanner.fault_from(mark, "`$` needs up to eight hexadecimal digits: check them"));
        }
        if let Some((value, _)) = scanner.decimal(b".") {
            return Ok(Some(value));
        }
        let variable = self.variable(scanner, depth)?;
        self.read(&variable, scanner.source)?.map(Some).ok_or_else(|| {
            let name = scanner.text_from(mark);
            scanner.fault_from(mark, format!("the value of {name} is not known: give it under [variables]"))
        })
    }
}

impl Fagor8055<'_> {
    pub(super) fn formula(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        GRAMMAR.formula(scanner, self).map(Option::unwrap_or_default)
    }

    pub(super) fn preset_locals(&mut self) {
        for number in 0..=LAST_LOCAL {
            self.core.variables.locals.set(number as usize, self.globals.remove(&Variable::Parameter(number)));
        }
    }

    /// A letter alone is a local parameter.
    pub(super) fn variable(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Variable> {
        let mark = scanner.mark();
        let name = String::from_utf8_lossy(scanner.take_while(|byte| byte.is_ascii_alphabetic())).to_uppercase();
        let is_numbered = matches!(scanner.peek(), Some(b'0'..=b'9' | b'('));
        match name.as_bytes() {
            [] => return Err(scanner.expected("a number, a parameter or a variable")),
            &[letter] if letter != b'P' || !is_numbered => return Ok(Variable::Parameter(u32::from(letter - b'A'))),
            _ if !is_numbered => return Ok(Variable::Named(name, None)),
            _ => {}
        }
        let number = whole_up_to(GRAMMAR.term(scanner, self, depth + 2)?.unwrap_or(0.0), 99_999);
        let variable = if name == "P" {
            number.and_then(Variable::parameter)
        } else {
            number.map(|it| Variable::Named(name, Some(it)))
        };
        variable.ok_or_else(|| {
            scanner.fault_from(mark, "there is no such number: parameters are P0 to P25, and P100 to P299")
        })
    }

    pub(super) fn read(&mut self, variable: &Variable, source: Source) -> Outcome<Number> {
        let (name, number) = match (variable, self.globals.get(variable)) {
            (Variable::Parameter(number @ ..=LAST_LOCAL), _) => {
                return Ok(self.core.variables.locals.get(*number as usize).or(Some(0.0)));
            }
            (_, Some(&value)) => return Ok(Some(value)),
            (Variable::Parameter(_), None) => return Ok(Some(0.0)),
            (Variable::Named(name, number), None) => (name.as_str(), *number),
        };
        let (unit, core) = (self.core.modes.unit, &mut self.core);
        Ok(match (name, number) {
            ("PI", None) => Some(std::f64::consts::PI),
            ("TOOL", None) => Some(f64::from(core.driver.tool().and_then(|tool| tool.number).unwrap_or(0))),
            ("TOD", None) => Some(f64::from(core.tooling.d_register.unwrap_or(0))),
            ("TOR", Some(number)) => {
                let written = core.written_radius_mm(number);
                let radius =
                    written.or_else(|| core.driver.find_tool(&ToolData::numbered(number), source).compensation_mm());
                radius.map(|mm| mm / unit)
            }
            ("TOI", Some(number)) => Some(core.read_register(number, true, source)? / unit),
            ("TOL", Some(number)) => core.driver.magazine.find(&ToolData::numbered(number)).length.map(|mm| mm / unit),
            ("TOOROF" | "TOOROS", None) => Some(self.angle_for_plane(name == "TOOROF", source)?),
            _ => match (of_axis(name, "PPOS"), of_axis(name, "ORG"), number) {
                (Some(axis), _, None) => Some(core.here[axis] / self.unit_of(axis)),
                (_, Some(axis), Some(code @ 54..=59)) => Some(self.zero_offset(code)[axis] / self.unit_of(axis)),
                _ => None,
            },
        })
    }

    pub(super) fn write(&mut self, variable: Variable, value: f64, source: Source) -> Outcome {
        let (name, number) = match &variable {
            Variable::Parameter(number @ ..=LAST_LOCAL) => {
                self.core.variables.locals.set(*number as usize, Some(value));
                return Ok(());
            }
            Variable::Parameter(_) => {
                self.globals.insert(variable, value);
                return Ok(());
            }
            Variable::Named(name, number) => (name.as_str(), *number),
        };
        self.globals.remove(&variable);
        match (name, of_axis(name, "ORG"), number) {
            (_, Some(axis), Some(code @ 54..=59)) => self.write_zero_offset(code, axis, value * self.unit_of(axis)),
            ("TOR" | "TOI", _, Some(number)) => {
                self.core.write_register(number, name == "TOI", value * self.core.modes.unit, source)?;
            }
            ("TOL", _, Some(number)) => {
                let message =
                    format!("TOL{number} is taken to be the right length, so the tip goes where the program says");
                self.core.driver.assume(source, message);
                self.globals.insert(variable, value);
            }
            _ => {
                let message = format!("what writing {name} does to the machine is not known: check without this block");
                return Err(Fault::at(source, message));
            }
        }
        Ok(())
    }

    fn unit_of(&self, axis: AxisName) -> f64 {
        if axis.is_rotary() { 1.0 } else { self.core.modes.unit }
    }
}

/// The axis whose letter follows `stem` in the name.
fn of_axis(name: &str, stem: &str) -> Option<AxisName> {
    match name.strip_prefix(stem)?.as_bytes() {
        &[letter] => AxisName::from_letter(letter),
        _ => None,
    }
}
