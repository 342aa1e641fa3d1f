//! `#` variables: which are local, and how a block reads and writes them.

use std::collections::HashMap;
use std::hash::Hash;

use proveout_kinematics::Source;

use super::grammar::{LINUXCNC, MACRO_B};
use super::tape::Name;
use super::{Control, block};
use crate::Value;
use crate::expression::{Grammar, Number, Operands};
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// Those of one call.
#[derive(Clone, Default)]
pub(crate) struct Locals {
    numbered: Vec<Number>,
    named: HashMap<Name, f64>,
}

impl Locals {
    pub fn get(&self, number: usize) -> Number {
        self.numbered.get(number).copied().flatten()
    }

    pub fn set(&mut self, number: usize, value: Number) {
        self.numbered.resize(self.numbered.len().max(number + 1), None);
        self.numbered[number] = value;
    }
}

#[derive(Default)]
pub(crate) struct Variables {
    pub locals: Locals,
    pub common: HashMap<Name, f64>,
}

impl Operands for Control<'_> {
    fn operand(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Number> {
        let mark = scanner.mark();
        if scanner.sees("#") {
            let variable = self.variable(scanner, depth)?;
            let value = self.read_variable(&variable, scanner.source)?;
            return match (value, variable) {
                (None, name @ Name::Text(_)) => {
                    Err(scanner
                        .fault_from(mark, format!("#{name} has not been set: set it first, or under [variables]")))
                }
                _ if self.is_fanuc() => Ok(value),
                _ => Ok(value.or(Some(0.0))),
            };
        }
        if !self.is_fanuc() && scanner.eat("EXISTS") {
            scanner.require("[")?;
            let variable = self.variable(scanner, depth)?;
            scanner.require("]")?;
            let exists =
                matches!(variable, Name::Number(_)) || self.read_variable(&variable, scanner.source)?.is_some();
            return Ok(Some(f64::from(exists)));
        }
        block::number(scanner).map(|(value, _)| Some(value)).ok_or_else(|| scanner.expected("a number"))
    }
}

impl Control<'_> {
    fn grammar(&self) -> &'static Grammar {
        if self.is_fanuc() { &MACRO_B } else { &LINUXCNC }
    }

    pub(super) fn term(&mut self, scanner: &mut Scanner) -> Outcome<Number> {
        self.grammar().term(scanner, self, 0)
    }

    pub(super) fn formula(&mut self, scanner: &mut Scanner) -> Outcome<Number> {
        self.grammar().formula(scanner, self)
    }

    /// A condition in brackets.
    pub(super) fn holds(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        if !scanner.sees("[") {
            return Err(scanner.expected("a condition in square brackets"));
        }
        Ok(self.term(scanner)?.is_some_and(|value| value != 0.0))
    }

    /// Reads `#1`, `#[..]`, `##1` or `#<name>`.
    pub(super) fn variable(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Name> {
        let mark = scanner.mark();
        scanner.require("#")?;
        if scanner.sees("<") && !self.is_fanuc() {
            return Name::scan(scanner).ok_or_else(|| scanner.fault_from(mark, "the name is not closed: add `>`"));
        }
        let number = self.grammar().term(scanner, self, depth + 2)?.unwrap_or(0.0);
        let (range, slack) = if self.is_fanuc() { (0.0..1e6, 0.5) } else { (1.0..5602.0, 1e-4) };
        if !range.contains(&number.round()) || (number - number.round()).abs() > slack {
            return Err(scanner.fault_from(mark, format!("there is no variable #{number}: check its number")));
        }
        Ok(Name::Number(number.round() as u32))
    }

    fn last_local(&self) -> u32 {
        if self.is_fanuc() { 33 } else { 30 }
    }

    fn read_variable(&mut self, variable: &Name, source: Source) -> Outcome<Number> {
        let Variables { locals, common } = &self.variables;
        match variable {
            Name::Number(number) if *number <= self.last_local() => Ok(locals.get(*number as usize)),
            Name::Number(..1000) => Ok(common.get(variable).copied()),
            Name::Text(name) if !name.starts_with('_') => Ok(locals.named.get(variable).copied()),
            _ => self.read_system_variable(variable, source),
        }
    }

    pub(super) fn write_variable(&mut self, variable: Name, value: Number, source: Source) -> Outcome {
        let table = match &variable {
            Name::Number(0) => return Err(Fault::at(source, "#0 is always vacant: write to another variable")),
            Name::Number(number) if *number <= self.last_local() => {
                self.variables.locals.set(*number as usize, value);
                return Ok(());
            }
            Name::Number(number @ 1000..) if self.write_system_variable(*number, value.unwrap_or(0.0), source)? => {
                return Ok(());
            }
            Name::Text(name) if !name.starts_with('_') => &mut self.variables.locals.named,
            _ => &mut self.variables.common,
        };
        match value {
            Some(value) => table.insert(variable, value),
            None => table.remove(&variable),
        };
        Ok(())
    }

    /// The job's variables, for a control that names them its own way. `read` takes a key in upper case.
    pub(crate) fn given_numbers<K: Hash + Eq>(
        &mut self,
        example: &str,
        read: impl Fn(&str) -> Option<K>,
    ) -> HashMap<K, f64> {
        let mut given = HashMap::new();
        for (key, value) in &self.settings.variables {
            match (read(&key.to_uppercase()), value) {
                (Some(name), Value::Number(value)) => drop(given.insert(name, *value)),
                _ => self.leave_out_variable(key, example),
            }
        }
        given
    }

    pub(crate) fn leave_out_variable(&mut self, key: &str, example: &str) {
        let message = format!("{key} under [variables] is left out: write a number for {example}, say");
        self.driver.assume(Source { file: 0, line: 1 }, message);
    }

    pub(super) fn preset_variables(&mut self) -> Outcome {
        let source = Source { file: 0, line: 1 };
        for (key, value) in &self.settings.variables {
            let mut scanner = Scanner::new(key.as_bytes(), 0, source);
            scanner.eat("#");
            match (Name::scan(&mut scanner).filter(|_| scanner.done()), value) {
                (Some(variable), Value::Number(value)) => {
                    let written = self.write_variable(variable, Some(*value), source);
                    written
                        .map_err(|fault| Fault::in_settings(format!("{key} under [variables]: {}", fault.message)))?;
                }
                _ => self.leave_out_variable(key, "\"#501\""),
            }
        }
        Ok(())
    }
}
