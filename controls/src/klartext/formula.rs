//! Formulas. From tightest: brackets, sign, functions, `^`, `* / %`, `+ -`. Angles are degrees.

use super::parameters::Parameters;
use crate::fault::Outcome;
use crate::scanner::Scanner;

const DEEPEST: u32 = 100;
const FUNCTIONS: &[&str] = &[
    "SQ", "SQRT", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN", "LN", "LOG", "EXP", "NEG", "INT", "ABS", "FRAC", "SGN",
];

pub(super) fn evaluate(scanner: &mut Scanner, parameters: &Parameters) -> Outcome<f64> {
    binary(scanner, parameters, 0, 0)
}

/// Takes operators of rank `loosest` and tighter.
fn binary(scanner: &mut Scanner, parameters: &Parameters, loosest: u8, depth: u32) -> Outcome<f64> {
    let mark = scanner.mark();
    let mut left = operand(scanner, parameters, depth + 1)?;
    loop {
        let (operator, rank, right_rank) = match scanner.peek() {
            Some(b'+') => ("+", 0, 1),
            Some(b'-') => ("-", 0, 1),
            Some(b'*') => ("*", 1, 2),
            Some(b'/') => ("/", 1, 2),
            Some(b'%') => ("%", 1, 2),
            Some(b'^') => ("^", 2, 2),
            _ => return Ok(left),
        };
        if rank < loosest {
            return Ok(left);
        }
        scanner.advance();
        let right = binary(scanner, parameters, right_rank, depth + 1)?;
        left = combine(left, operator, right).map_err(|message| scanner.fault_from(mark, message))?;
    }
}

fn operand(scanner: &mut Scanner, parameters: &Parameters, depth: u32) -> Outcome<f64> {
    let mark = scanner.mark();
    if depth > DEEPEST {
        return Err(scanner.fault_from(0, "the formula is nested too deeply: split it over several blocks"));
    }
    if let Some(sign) = scanner.sign() {
        return Ok(sign * operand(scanner, parameters, depth + 1)?);
    }
    if scanner.eat("(") {
        let value = binary(scanner, parameters, 0, depth)?;
        return if scanner.eat(")") { Ok(value) } else { Err(scanner.expected("a closing bracket")) };
    }
    if let Some(value) = super::texts::number(scanner, parameters)? {
        return Ok(value);
    }
    if scanner.eat("PI") {
        return Ok(std::f64::consts::PI);
    }
    if let Some(function) = scanner.eat_any(FUNCTIONS) {
        let argument = operand(scanner, parameters, depth + 1)?;
        return apply(function, argument).map_err(|message| scanner.fault_from(mark, message));
    }
    parameters.unsigned(scanner)?.ok_or_else(|| scanner.expected("a number, a Q parameter or a function"))
}

pub(super) fn combine(left: f64, operator: &str, right: f64) -> Result<f64, String> {
    let value = match operator {
        "/" | "%" if right == 0.0 => return Err("division by 0: check the divisor's value".into()),
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "%" => left % right,
        "LEN" => left.hypot(right),
        "ANG" => left.atan2(right).to_degrees().rem_euclid(360.0),
        _ => left.powf(right),
    };
    ordinary(value).ok_or_else(|| format!("{left:e} {operator} {right:e} has no usable value: check both sides"))
}

pub(super) fn apply(function: &str, argument: f64) -> Result<f64, String> {
    let value = match function {
        "SQ" => argument * argument,
        "SQRT" => argument.sqrt(),
        "SIN" => sine(argument),
        "COS" => sine(argument + 90.0),
        "TAN" => sine(argument) / sine(argument + 90.0),
        "ASIN" => argument.asin().to_degrees(),
        "ACOS" => argument.acos().to_degrees(),
        "ATAN" => argument.atan().to_degrees(),
        "LN" => argument.ln(),
        "LOG" => argument.log10(),
        "EXP" => argument.exp(),
        "NEG" => -argument,
        "INT" => settled(argument).trunc(),
        "ABS" => argument.abs(),
        "FRAC" => settled(argument).fract(),
        _ => f64::from(i8::from(argument > 0.0) - i8::from(argument < 0.0)),
    };
    ordinary(value).ok_or_else(|| format!("{function} of {argument} has no value: check the argument"))
}

fn ordinary(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// Exactly 0 at multiples of 180 degrees.
fn sine(degrees: f64) -> f64 {
    if degrees % 180.0 == 0.0 { 0.0 } else { degrees.to_radians().sin() }
}

/// Rounds away what binary fractions add, so that 0.1 + 0.2 equals 0.3 and INT (0.3 / 0.1) is 3.
pub(super) fn settled(value: f64) -> f64 {
    (value * 1e9).round() / 1e9
}
