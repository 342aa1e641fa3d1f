//! A number of the database, or a formula for one.

use std::fmt;

use proveout_kinematics::{LARGEST_MM, Source};
use schemars::JsonSchema;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer};

use crate::expression::{Grammar, Number, Operands, Operator};
use crate::fault::Outcome;
use crate::scanner::Scanner;

/// What a model's formulas know: a count the first eleven, a position one more, and a pitch all.
pub(super) const PARAMETERS: [&str; 13] =
    ["LG", "P1", "P2", "P3", "P4", "P5", "P6", "P7", "P8", "P9", "P10", "NB", "POS"];

const COMPARISONS: &[(&str, Operator)] = &[
    ("=", Operator::EQUAL),
    ("<>", Operator::UNEQUAL),
    ("<", Operator::BELOW),
    (">", Operator::ABOVE),
    ("<=", Operator::AT_MOST),
    (">=", Operator::AT_LEAST),
];
const SUMS: &[(&str, Operator)] = &[Operator::PLUS, Operator::MINUS];
const GRAMMAR: Grammar =
    Grammar { brackets: ["(", ")"], ranks: &[COMPARISONS, SUMS, &[Operator::TIMES, Operator::OVER]], functions: &[] };
/// The same forms with no arithmetic that can fail, to check a formula whose values are not yet known.
const FORMS: Grammar =
    Grammar { ranks: &[COMPARISONS, SUMS, &[("*", Operator::PLUS.1), ("/", Operator::PLUS.1)]], ..GRAMMAR };

#[derive(Clone, Debug, JsonSchema)]
#[schemars(extend("type" = ["number", "string"]))]
pub(super) struct Formula(String);

struct Variables<'a>(&'a [&'a str], &'a [f64]);

impl Operands for Variables<'_> {
    fn operand(&mut self, scanner: &mut Scanner, _: u32) -> Outcome<Number> {
        if let Some((value, _)) = scanner.decimal(b".,") {
            return Ok(Some(value));
        }
        let mark = scanner.mark();
        let name = scanner.take_while(|byte| byte.is_ascii_alphanumeric());
        match self.0.iter().position(|known| known.as_bytes().eq_ignore_ascii_case(name)) {
            Some(place) => Ok(Some(self.1[place])),
            None => Err(scanner.rewound(mark).expected(&[&["a number"], self.0].concat().join(", "))),
        }
    }
}

impl Formula {
    pub fn value(&self, names: &[&str], values: &[f64]) -> Result<f64, String> {
        let value = self.read(&GRAMMAR, Variables(names, values))?;
        if value.abs() <= LARGEST_MM { Ok(value) } else { Err(format!("\"{}\" gives {value:e}: check it", self.0)) }
    }

    pub fn check(&self, names: &[&str]) -> Result<(), String> {
        self.read(&FORMS, Variables(names, &[0.0; PARAMETERS.len()])).map(|_| ())
    }

    fn read(&self, grammar: &Grammar, mut variables: Variables) -> Result<f64, String> {
        let mut scanner = Scanner::new(self.0.as_bytes(), 0, Source::default());
        let value = grammar.formula(&mut scanner, &mut variables);
        let value = value.and_then(|it| if scanner.done() { Ok(it) } else { Err(scanner.expected("an operator")) });
        value.map(|it| it.unwrap_or(0.0)).map_err(|fault| format!("in the formula \"{}\": {}", self.0, fault.message))
    }
}

impl Default for Formula {
    fn default() -> Self {
        Self("0".into())
    }
}

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Either;
        impl Visitor<'_> for Either {
            type Value = Formula;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number, or a formula in quotes")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Formula, E> {
                Ok(Formula(text.into()))
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Formula, E> {
                Ok(Formula(value.to_string()))
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Formula, E> {
                Ok(Formula(value.to_string()))
            }
        }
        input.deserialize_any(Either)
    }
}
