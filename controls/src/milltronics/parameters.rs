//! P parameters, and formulas.

use std::collections::HashMap;

use crate::expression::{Function, Grammar, Number, Operands, Operator, full_angle, remainder, settled};
use crate::fault::Outcome;
use crate::gcode::Control;
use crate::scanner::Scanner;

/// Those above are the control's own state.
const LAST_OF_USER: u32 = 99;

pub(super) const GRAMMAR: Grammar = Grammar {
    brackets: ["[", "]"],
    ranks: &[
        &[
            ("EQ", Operator::EQUAL),
            ("=", Operator::EQUAL),
            ("NE", Operator::UNEQUAL),
            ("<>", Operator::UNEQUAL),
            ("GT", Operator::ABOVE),
            (">", Operator::ABOVE),
            ("GE", Operator::AT_LEAST),
            (">=", Operator::AT_LEAST),
            ("LT", Operator::BELOW),
            ("<", Operator::BELOW),
            ("LE", Operator::AT_MOST),
            ("<=", Operator::AT_MOST),
        ],
        &[Operator::PLUS, Operator::MINUS],
        &[
            Operator::TIMES,
            Operator::OVER,
            ("DIV", Operator::Dividing(|left, right| settled(left / right).trunc())),
            ("MOD", Operator::Dividing(remainder)),
        ],
        &[("**", Operator::Of(f64::powf))],
    ],
    functions: &[
        ("SIN", Function::SIN),
        ("COS", Function::COS),
        ("TAN", Function::TAN),
        ("SQRT", Function::SQRT),
        ("ABS", Function::ABS),
        ("LN", Function::Of(f64::ln)),
        ("EXP", Function::Of(f64::exp)),
    ],
};

pub(super) struct Parameters(HashMap<u32, f64>);

impl Parameters {
    pub fn new(core: &mut Control) -> Self {
        Self(core.given_numbers("\"P1\"", |key| key.strip_prefix('P')?.parse().ok()))
    }

    pub fn get(&self, number: u32) -> Option<f64> {
        self.0.get(&number).copied()
    }

    pub fn formula(&mut self, scanner: &mut Scanner) -> Outcome<f64> {
        GRAMMAR.formula(scanner, self).map(Option::unwrap_or_default)
    }

    /// Returns whether `Pn =` stands here.
    pub fn assign(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        let (mark, mut ahead) = (scanner.mark(), scanner.clone());
        let Some(number) = ahead.eat("P").then(|| ahead.integer()).flatten().filter(|_| ahead.sees("=")) else {
            return Ok(false);
        };
        if number > LAST_OF_USER {
            let message = format!(
                "P{number} is the control's own, and what writing it does to the next move is not known: \
                 use P0 to P{LAST_OF_USER}"
            );
            return Err(ahead.fault_from(mark, message));
        }
        *scanner = ahead;
        scanner.require("=")?;
        let value = self.formula(scanner)?;
        self.0.insert(number, value);
        Ok(true)
    }

    /// The last slash that no inner bracket holds parts two arguments.
    fn arc_tangent(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<f64> {
        scanner.require("[")?;
        let inside = scanner.unquoted().take_while(|&(_, byte, open)| byte != b']' || open > 0);
        let slash = inside.filter(|&(_, byte, open)| byte == b'/' && open == 0).last();
        let mut part = |scanner: &mut Scanner| GRAMMAR.inner(scanner, self, depth).map(Option::unwrap_or_default);
        let degrees = match slash {
            None => part(scanner)?.atan().to_degrees(),
            Some((length, ..)) => {
                let mut first = scanner.split_off(length);
                let y = part(&mut first)?;
                first.require_end()?;
                scanner.require("/")?;
                full_angle(y, part(scanner)?)
            }
        };
        scanner.require("]").map(|()| degrees)
    }
}

impl Operands for Parameters {
    fn operand(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Number> {
        let mark = scanner.mark();
        if scanner.eat("ATAN") {
            return self.arc_tangent(scanner, depth).map(Some);
        }
        if !scanner.eat("P") {
            return scanner.decimal(b".").map(|it| Some(it.0)).ok_or_else(|| scanner.expected("a number or a P"));
        }
        let number = scanner.integer().ok_or_else(|| scanner.expected("the parameter's number"))?;
        let value = self.get(number).or((number <= LAST_OF_USER).then_some(0.0));
        value.map(Some).ok_or_else(|| {
            let message =
                format!("P{number} is the control's own, and its value is not known: give it under [variables]");
            scanner.fault_from(mark, message)
        })
    }
}
