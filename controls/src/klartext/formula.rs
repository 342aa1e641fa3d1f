//! The grammar of Q formulas.

use super::parameters::Parameters;
use crate::expression::{Function, Grammar, Number, Operands, Operator, settled};
use crate::fault::Outcome;
use crate::scanner::Scanner;

const GRAMMAR: Grammar = Grammar {
    brackets: ["(", ")"],
    ranks: &[
        &[Operator::PLUS, Operator::MINUS],
        &[Operator::TIMES, Operator::OVER, ("%", Operator::Dividing(|left, right| left % right))],
        &[("^", Operator::PowerFromRight)],
    ],
    functions: &[
        ("SQ", Function::Of(|value| value * value)),
        ("SQRT", Function::Of(f64::sqrt)),
        ("SIN", Function::SIN),
        ("COS", Function::COS),
        ("TAN", Function::TAN),
        ("ASIN", Function::ASIN),
        ("ACOS", Function::ACOS),
        ("ATAN", Function::Of(|value| value.atan().to_degrees())),
        ("LN", Function::Of(f64::ln)),
        ("LOG", Function::Of(f64::log10)),
        ("EXP", Function::Of(f64::exp)),
        ("NEG", Function::Of(|value| -value)),
        ("INT", Function::TOWARDS_ZERO),
        ("ABS", Function::Of(f64::abs)),
        ("FRAC", Function::Of(|value| settled(value).fract())),
        ("SGN", Function::Of(|value| f64::from(i8::from(value > 0.0) - i8::from(value < 0.0)))),
    ],
};

impl Operands for &Parameters {
    fn operand(&mut self, scanner: &mut Scanner, _: u32) -> Outcome<Number> {
        if let Some(value) = super::texts::number(scanner, self)? {
            return Ok(Some(value));
        }
        if scanner.eat("PI") {
            return Ok(Some(std::f64::consts::PI));
        }
        self.unsigned(scanner)?.map(Some).ok_or_else(|| scanner.expected("a number, a Q parameter or a function"))
    }
}

pub(super) fn evaluate(scanner: &mut Scanner, mut parameters: &Parameters) -> Outcome<f64> {
    GRAMMAR.formula(scanner, &mut parameters).map(Option::unwrap_or_default)
}
