//! What follows the name of a word: a number, a text or a list of spindles.

use proveout_kinematics::LARGEST_MM;

use super::block::List;
use super::state::State;
use super::values::{is_name_byte, is_text_name, sees_text};
use crate::Value;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

const MOST_SPINDLES: usize = 128;
/// Instructions that only set the parameter of their name.
pub(super) const PLAIN: [&str; 43] = [
    "I", "J", "K", "R", "RI", "RJ", "RT", "RTO", "S", "D", "E", "EX", "EY", "EZ", "IX", "IY", "IZ", "AR", "AZ", "BA",
    "BL", "BM", "BR", "HC", "KA", "MS", "FX", "FY", "FZ", "A", "B", "C", "U", "V", "W", "TX", "TY", "TZ", "F", "SX",
    "SY", "SZ", "SF",
];

/// Marks the whole word.
pub(super) fn refuse(scanner: &mut Scanner, message: &str) -> Fault {
    scanner.rest();
    scanner.fault_from(0, message)
}

pub(super) fn list(kind: &'static str, scanner: &mut Scanner, state: &mut State) -> Outcome<List> {
    let mut numbers = vec![whole(scanner, state)?];
    let outlet = if scanner.eat(":") { Some(whole(scanner, state)?) } else { None };
    while scanner.eat(",") {
        numbers.push(whole(scanner, state)?);
        if numbers.len() > MOST_SPINDLES {
            return Err(refuse(scanner, "at most 128 spindles can work at once: split the list"));
        }
    }
    Ok(List { kind, numbers, outlet })
}

pub(super) fn whole(scanner: &mut Scanner, state: &mut State) -> Outcome<u32> {
    let value = state.values.formula(scanner)?;
    let is_whole = (value - value.round()).abs() < 1e-6 && (0.0..=LARGEST_MM).contains(&value);
    if is_whole {
        Ok(value.round() as u32)
    } else {
        Err(refuse(scanner, &format!("expected a whole number, not {value}")))
    }
}

pub(super) fn number(name: &str, scanner: &mut Scanner, state: &mut State) -> Outcome<f64> {
    let (is_text, value) = (sees_text(scanner), state.values.formula(scanner)?);
    match value.abs() <= LARGEST_MM && !is_text {
        true => Ok(value),
        false => Err(refuse(scanner, &format!("{name} needs a number of ordinary size: check its value"))),
    }
}

pub(super) fn value(name: &str, scanner: &mut Scanner, state: &mut State) -> Outcome<Value> {
    let mut ahead = scanner.clone();
    if is_text_name(name.as_bytes())
        || sees_text(scanner) && state.values.text_formula(&mut ahead).is_ok() && ahead.done()
    {
        return state.values.text_formula(scanner).map(Value::Text);
    }
    state.values.formula(scanner).map(Value::Number)
}

pub(super) fn assign(name: &str, scanner: &mut Scanner, state: &mut State) -> Outcome {
    let is_instruction = PLAIN.contains(&name) && !matches!(name, "MS" | "TX" | "TY" | "TZ");
    let mut value =
        if is_instruction { Value::Number(number(name, scanner, state)?) } else { value(name, scanner, state)? };
    // The insertion cycles have lists of spindles as fields.
    if !is_instruction && scanner.sees(",") && scanner.take_while(|byte| byte == b',' || is_name_byte(byte)).len() > 1 {
        value = Value::Text(scanner.text_from(0));
    }
    match (name, &value) {
        ("F" | "FX" | "FY" | "FZ", Value::Number(speed)) if *speed < 0.0 => {
            Err(refuse(scanner, "a speed cannot be negative"))
        }
        ("SX" | "SY" | "SZ" | "SF", Value::Number(factor)) if !(1e-3..=1e3).contains(&factor.abs()) => {
            Err(refuse(scanner, "a scale factor must lie between 0.001 and 1000: check it"))
        }
        _ => {
            state.values.set(name, value);
            Ok(())
        }
    }
}
