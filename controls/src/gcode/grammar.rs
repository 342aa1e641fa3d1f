//! The operators and functions of macro B and of LinuxCNC.

use crate::expression::{Function, Grammar, Operator, full_angle, settled};

const EXP: Function = Function::Of(f64::exp);
const LN: Function = Function::Of(f64::ln);
const FULL_ANGLE: Function = Function::Angle(full_angle);
const AWAY_FROM_ZERO: Function = Function::Of(|value| settled(value).abs().ceil().copysign(value));

/// A function may be cut short to two letters.
pub(super) const MACRO_B: Grammar = Grammar {
    brackets: ["[", "]"],
    ranks: &[
        Operator::COMPARISONS,
        &[Operator::PLUS, Operator::MINUS, ("OR", Operator::BITS_OR), ("XOR", Operator::BITS_XOR)],
        &[
            Operator::TIMES,
            Operator::OVER,
            ("AND", Operator::BITS_AND),
            ("MOD", Operator::Dividing(|left, right| left.round() % right.round())),
        ],
    ],
    functions: &[
        ("SIN", Function::SIN),
        ("SI", Function::SIN),
        ("COS", Function::COS),
        ("CO", Function::COS),
        ("TAN", Function::TAN),
        ("TA", Function::TAN),
        ("ASIN", Function::ASIN),
        ("AS", Function::ASIN),
        ("ACOS", Function::ACOS),
        ("AC", Function::ACOS),
        ("ATAN", FULL_ANGLE),
        ("ATN", FULL_ANGLE),
        ("AT", FULL_ANGLE),
        ("SQRT", Function::SQRT),
        ("SQR", Function::SQRT),
        ("SQ", Function::SQRT),
        ("ABS", Function::ABS),
        ("AB", Function::ABS),
        ("ROUND", Function::ROUND),
        ("RND", Function::ROUND),
        ("RO", Function::ROUND),
        ("FIX", Function::TOWARDS_ZERO),
        ("FI", Function::TOWARDS_ZERO),
        ("FUP", AWAY_FROM_ZERO),
        ("FU", AWAY_FROM_ZERO),
        ("EXP", EXP),
        ("EX", EXP),
        ("LN", LN),
        ("POW", Function::OfTwo(f64::powf)),
    ],
};

pub(super) const LINUXCNC: Grammar = Grammar {
    brackets: ["[", "]"],
    ranks: &[
        &[
            ("AND", Operator::Of(|left, right| f64::from(left != 0.0 && right != 0.0))),
            ("OR", Operator::Of(|left, right| f64::from(left != 0.0 || right != 0.0))),
            ("XOR", Operator::Of(|left, right| f64::from((left != 0.0) != (right != 0.0)))),
        ],
        &[
            ("EQ", Operator::Equal { wanted: true, within: 1e-4 }),
            ("NE", Operator::Equal { wanted: false, within: 1e-4 }),
            ("GT", Operator::Of(|left, right| f64::from(left > right))),
            ("GE", Operator::Of(|left, right| f64::from(left >= right))),
            ("LT", Operator::Of(|left, right| f64::from(left < right))),
            ("LE", Operator::Of(|left, right| f64::from(left <= right))),
        ],
        &[Operator::PLUS, Operator::MINUS],
        &[Operator::TIMES, Operator::OVER, ("MOD", Operator::Dividing(f64::rem_euclid))],
        &[("**", Operator::Of(f64::powf))],
    ],
    functions: &[
        ("SIN", Function::SIN),
        ("COS", Function::COS),
        ("TAN", Function::TAN),
        ("ASIN", Function::ASIN),
        ("ACOS", Function::ACOS),
        ("ATAN", Function::Angle(|y, x| y.atan2(x).to_degrees())),
        ("SQRT", Function::SQRT),
        ("ABS", Function::ABS),
        ("ROUND", Function::Of(f64::round)),
        ("FIX", Function::Of(f64::floor)),
        ("FUP", Function::Of(f64::ceil)),
        ("EXP", EXP),
        ("LN", LN),
    ],
};
