//! Formulas, for every dialect. A [`Grammar`] lists its operators and functions; its [`Operands`] read numbers and
//! variables. A sign or function binds tighter than any operator. Angles are degrees.

use crate::fault::Outcome;
use crate::scanner::Scanner;

const DEEPEST: u32 = 100;

/// `None` is a vacant variable, which arithmetic reads as 0.
pub(crate) type Number = Option<f64>;

#[derive(Clone, Copy)]
pub(crate) enum Operator {
    Of(fn(f64, f64) -> f64),
    /// Refuses 0 on its right.
    Dividing(fn(f64, f64) -> f64),
    /// Of several in a row, the last acts first.
    PowerFromRight,
    /// True gives 1. Vacant differs from 0.
    Equal {
        wanted: bool,
        within: f64,
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Function {
    Of(fn(f64) -> f64),
    /// Of y and x, written `[y]/[x]` or `[y,x]`; with one argument, of y and 1.
    Angle(fn(f64, f64) -> f64),
    OfTwo(fn(f64, f64) -> f64),
}

pub(crate) struct Grammar {
    /// Where these are square, round ones hold comments.
    pub brackets: [&'static str; 2],
    /// From the loosest to the tightest.
    pub ranks: &'static [&'static [(&'static str, Operator)]],
    pub functions: &'static [(&'static str, Function)],
}

pub(crate) trait Operands {
    /// A number or a variable. `depth` is for a formula inside it.
    fn operand(&mut self, scanner: &mut Scanner, depth: u32) -> Outcome<Number>;
}

impl Grammar {
    pub fn formula(&self, scanner: &mut Scanner, operands: &mut dyn Operands) -> Outcome<Number> {
        self.chain(scanner, operands, 0, 0)
    }

    /// A formula inside an operand, which has been given its `depth`.
    pub fn inner(&self, scanner: &mut Scanner, operands: &mut dyn Operands, depth: u32) -> Outcome<Number> {
        self.chain(scanner, operands, 0, depth)
    }

    /// A formula that must come to a whole number up to `most`. `what` names it in a fault.
    pub fn whole(&self, scanner: &mut Scanner, operands: &mut dyn Operands, most: u32, what: &str) -> Outcome<u32> {
        let (mark, value) = (scanner.mark(), self.formula(scanner, operands)?.unwrap_or(0.0));
        whole_up_to(value, most)
            .ok_or_else(|| scanner.fault_from(mark, format!("{what} is {value}: give a whole number from 0 to {most}")))
    }

    fn next_byte(&self, scanner: &mut Scanner) -> Option<u8> {
        while self.brackets[0] == "[" && scanner.peek() == Some(b'(') {
            scanner.take_while(|byte| byte != b')');
            scanner.eat(")");
        }
        scanner.peek()
    }

    /// Takes operators of rank `loosest` and tighter.
    fn chain(&self, scanner: &mut Scanner, operands: &mut dyn Operands, loosest: usize, depth: u32) -> Outcome<Number> {
        let mark = scanner.mark();
        let mut left = self.term(scanner, operands, depth + 1)?;
        loop {
            let first = self.next_byte(scanner);
            let all =
                self.ranks.iter().enumerate().flat_map(|(rank, list)| list.iter().map(move |entry| (rank, entry)));
            let seen = all.filter(|(_, (name, _))| name.bytes().next() == first && scanner.sees(name));
            let Some((rank, &(name, operator))) =
                seen.max_by_key(|(_, (name, _))| name.len()).filter(|it| it.0 >= loosest)
            else {
                return Ok(left);
            };
            scanner.eat(name);
            let right_rank = rank + usize::from(!matches!(operator, Operator::PowerFromRight));
            let right = self.chain(scanner, operands, right_rank, depth + 1)?;
            left = Some(operator.on(left, name, right).map_err(|message| scanner.fault_from(mark, message))?);
        }
    }

    /// One operand, bracket or function, with its sign.
    pub fn term(&self, scanner: &mut Scanner, operands: &mut dyn Operands, depth: u32) -> Outcome<Number> {
        let (first, mark) = (self.next_byte(scanner), scanner.mark());
        if depth > DEEPEST {
            return Err(scanner.fault_from(0, "the formula is nested too deeply: split it over several blocks"));
        }
        if let Some(sign) = scanner.sign() {
            return Ok(self.term(scanner, operands, depth + 1)?.map(|value| sign * value));
        }
        if scanner.eat(self.brackets[0]) {
            let value = self.chain(scanner, operands, 0, depth)?;
            return if scanner.eat(self.brackets[1]) { Ok(value) } else { Err(scanner.expected("a closing bracket")) };
        }
        let seen = self.functions.iter().filter(|(name, _)| name.bytes().next() == first && scanner.sees(name));
        let Some(&(name, function)) = seen.max_by_key(|(name, _)| name.len()) else {
            return operands.operand(scanner, depth);
        };
        scanner.eat(name);
        let arguments = match function {
            Function::Of(_) => [self.term(scanner, operands, depth + 1)?, None],
            _ => self.pair(matches!(function, Function::Angle(_)), scanner, operands, depth + 1)?,
        };
        let value = function.on(name, arguments.map(|it| it.unwrap_or(0.0)));
        value.map(Some).map_err(|message| scanner.fault_from(mark, message))
    }

    fn pair(
        &self,
        is_angle: bool,
        scanner: &mut Scanner,
        operands: &mut dyn Operands,
        depth: u32,
    ) -> Outcome<[Number; 2]> {
        scanner.require(self.brackets[0])?;
        let first = self.chain(scanner, operands, 0, depth)?;
        if scanner.eat(",") {
            let second = self.chain(scanner, operands, 0, depth)?;
            return scanner.require(self.brackets[1]).map(|()| [first, second]);
        }
        if !is_angle {
            return Err(scanner.expected("a comma and a second argument"));
        }
        scanner.require(self.brackets[1])?;
        let mut ahead = scanner.clone();
        if !(ahead.eat("/") && ahead.sees(self.brackets[0])) {
            return Ok([first, Some(1.0)]);
        }
        *scanner = ahead;
        Ok([first, self.term(scanner, operands, depth)?])
    }
}

impl Operator {
    pub const PLUS: (&str, Self) = ("+", Self::Of(|left, right| left + right));
    pub const MINUS: (&str, Self) = ("-", Self::Of(|left, right| left - right));
    pub const TIMES: (&str, Self) = ("*", Self::Of(|left, right| left * right));
    pub const OVER: (&str, Self) = ("/", Self::Dividing(|left, right| left / right));
    pub const EQUAL: Self = Self::Equal { wanted: true, within: 1e-9 };
    pub const UNEQUAL: Self = Self::Equal { wanted: false, within: 1e-9 };
    pub const ABOVE: Self = Self::Of(|left, right| f64::from(settled(left - right) > 0.0));
    pub const AT_LEAST: Self = Self::Of(|left, right| f64::from(settled(left - right) >= 0.0));
    pub const BELOW: Self = Self::Of(|left, right| f64::from(settled(left - right) < 0.0));
    pub const AT_MOST: Self = Self::Of(|left, right| f64::from(settled(left - right) <= 0.0));
    pub const COMPARISONS: &[(&str, Self)] = &[
        ("EQ", Self::EQUAL),
        ("NE", Self::UNEQUAL),
        ("GT", Self::ABOVE),
        ("GE", Self::AT_LEAST),
        ("LT", Self::BELOW),
        ("LE", Self::AT_MOST),
    ];
    pub const BITS_AND: Self = Self::Of(bits_and);
    pub const BITS_OR: Self = Self::Of(bits_or);
    pub const BITS_XOR: Self = Self::Of(|left, right| (left.round() as i64 ^ right.round() as i64) as f64);

    pub fn on(self, left: Number, name: &str, right: Number) -> Result<f64, String> {
        let (same_kind, left, right) = (left.is_some() == right.is_some(), left.unwrap_or(0.0), right.unwrap_or(0.0));
        let value = match self {
            Self::Dividing(_) if right == 0.0 => return Err("division by 0: check the divisor's value".into()),
            Self::Of(rule) | Self::Dividing(rule) => rule(left, right),
            Self::PowerFromRight => left.powf(right),
            Self::Equal { wanted, within } => f64::from((same_kind && (left - right).abs() < within) == wanted),
        };
        ordinary(value).ok_or_else(|| format!("{left:e} {name} {right:e} has no usable value: check both sides"))
    }
}

impl Function {
    pub const SIN: Self = Self::Of(sine);
    pub const COS: Self = Self::Of(|degrees| sine(degrees + 90.0));
    pub const TAN: Self = Self::Of(|degrees| sine(degrees) / sine(degrees + 90.0));
    pub const ASIN: Self = Self::Of(|value| value.asin().to_degrees());
    pub const ACOS: Self = Self::Of(|value| value.acos().to_degrees());
    pub const ATAN: Self = Self::Of(|value| value.atan().to_degrees());
    pub const ABS: Self = Self::Of(f64::abs);
    pub const SQRT: Self = Self::Of(f64::sqrt);
    pub const ROUND: Self = Self::Of(|value| settled(value).round());
    pub const TOWARDS_ZERO: Self = Self::Of(|value| settled(value).trunc());

    pub fn on(self, name: &str, [first, second]: [f64; 2]) -> Result<f64, String> {
        let value = match self {
            Self::Of(rule) => rule(first),
            Self::Angle(rule) | Self::OfTwo(rule) => rule(first, second),
        };
        ordinary(value).ok_or_else(|| format!("{name} of {first} has no value: check the argument"))
    }
}

/// The direction of the point (x, y), from 0 up to 360.
pub(crate) fn full_angle(y: f64, x: f64) -> f64 {
    y.atan2(x).to_degrees().rem_euclid(360.0)
}

pub(crate) fn whole_up_to(value: f64, most: u32) -> Option<u32> {
    let whole = value.round();
    ((value - whole).abs() < 1e-4 && (0.0..=f64::from(most)).contains(&whole)).then_some(whole as u32)
}

pub(crate) fn bits_and(left: f64, right: f64) -> f64 {
    (left.round() as i64 & right.round() as i64) as f64
}

pub(crate) fn bits_or(left: f64, right: f64) -> f64 {
    (left.round() as i64 | right.round() as i64) as f64
}

/// What is left of `left` after a whole number of `right`, with the sign of `left`.
pub(crate) fn remainder(left: f64, right: f64) -> f64 {
    left - right * settled(left / right).trunc()
}

fn ordinary(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// Exactly 0 at multiples of 180 degrees.
fn sine(degrees: f64) -> f64 {
    if degrees % 180.0 == 0.0 { 0.0 } else { degrees.to_radians().sin() }
}

/// Rounds away what binary fractions add, so that 0.1 + 0.2 equals 0.3 and INT (0.3 / 0.1) is 3.
pub(crate) fn settled(value: f64) -> f64 {
    (value * 1e9).round() / 1e9
}
