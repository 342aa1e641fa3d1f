//! How a picture should look, and the words for that on the command line.

use std::str::FromStr;

use proveout_kinematics::{LARGEST_MM, Vec3};

use crate::palette::ALUMINIUM;
pub(crate) use crate::palette::Rgb;

pub(crate) const WHITE: Rgb = [255; 3];
const SIDES_PX: std::ops::RangeInclusive<usize> = 64..=16384;

#[derive(Clone, Debug)]
pub(crate) struct Look {
    /// Else the usual one, or one that shows a finding.
    pub view: Option<View>,
    pub is_sheet: bool,
    pub sections: Vec<Section>,
    pub size: Size,
    pub zoom: f64,
    pub centre: Option<Vec3>,
    /// `None` is transparent.
    pub background: Option<Rgb>,
    pub colouring: Colouring,
    pub material: Material,
    pub shown: Vec<Element>,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            view: None,
            is_sheet: false,
            sections: Vec::new(),
            size: Size([1600, 1200]),
            zoom: 1.0,
            centre: None,
            background: Some(WHITE),
            colouring: Colouring::Material,
            material: Material::ALUMINIUM,
            shown: vec![Element::Edges, Element::Shadow, Element::Legend],
        }
    }
}

impl Look {
    pub fn shows(&self, element: Element) -> bool {
        self.shown.contains(&element)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Element {
    Fixtures,
    Tool,
    Path,
    Edges,
    Shadow,
    Legend,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Colouring {
    Material,
    Tool,
    Depth,
    Deviation,
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let number = |part: &str| part.trim().parse().ok().filter(|it: &f64| it.abs() <= LARGEST_MM);
    text.split(',').map(number).collect::<Option<Vec<f64>>>()?.try_into().ok()
}

pub(crate) fn point(text: &str) -> Result<Vec3, String> {
    numbers::<3>(text).map(Vec3::from).ok_or_else(|| "expected X,Y,Z in millimetres, as in 40,25,-5".into())
}

pub(crate) fn colour(text: &str) -> Result<Rgb, String> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    let value = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 6 && !digits.starts_with('+'));
    let parts = value.map(|value| [16, 8, 0].map(|shift| (value >> shift) as u8));
    parts.ok_or_else(|| "expected six hex digits, as in f4f4f0".into())
}

/// Degrees. An azimuth of 0 looks at the front, along +Y, and one of 90 at the right side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub azimuth: f64,
    pub elevation: f64,
}

impl View {
    /// Unlike the isometric view, it puts no edge of a cube behind another.
    pub const USUAL: Self = Self::new(35.0, 32.0);
    pub const ISO: Self = Self::new(45.0, 35.264_389_682_754_65);
    pub const TOP: Self = Self::new(0.0, 90.0);
    pub const FRONT: Self = Self::new(0.0, 0.0);
    pub const RIGHT: Self = Self::new(90.0, 0.0);
    pub const BACK: Self = Self::new(180.0, 0.0);
    pub const LEFT: Self = Self::new(-90.0, 0.0);
    pub const BOTTOM: Self = Self::new(0.0, -90.0);

    pub const fn new(azimuth: f64, elevation: f64) -> Self {
        Self { azimuth, elevation }
    }
}

impl FromStr for View {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(match text.to_lowercase().as_str() {
            "iso" | "isometric" => Self::ISO,
            "top" => Self::TOP,
            "bottom" => Self::BOTTOM,
            "front" => Self::FRONT,
            "back" => Self::BACK,
            "right" | "side" => Self::RIGHT,
            "left" => Self::LEFT,
            _ => match numbers(text) {
                Some([azimuth, elevation]) if elevation.abs() <= 90.0 => Self::new(azimuth, elevation),
                Some(_) => return Err("the elevation must lie between -90 and 90 degrees".into()),
                None => return Err("expected iso, top, bottom, front, back, left, right or AZIMUTH,ELEVATION".into()),
            },
        })
    }
}

/// A plane square to an axis. The side that faces the viewer is taken away.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    pub axis: usize,
    /// Else the middle of the stock.
    pub at_mm: Option<f64>,
}

impl FromStr for Section {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let expected = || "expected x, y or z for the middle, or a place, as in y=12.5".to_owned();
        let axis =
            text.chars().next().and_then(|letter| "xyz".find(letter.to_ascii_lowercase())).ok_or_else(expected)?;
        let rest = Some(&text[1..]).filter(|rest| !rest.is_empty());
        let at_mm =
            rest.map(|rest| numbers(rest.trim_start().trim_start_matches('=')).map(|[at]| at).ok_or_else(expected));
        Ok(Self { axis, at_mm: at_mm.transpose()? })
    }
}

/// Width and height in pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size(pub [usize; 2]);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text: &str| text.trim().parse().ok().filter(|it| SIDES_PX.contains(it));
        let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
        sides.map(Self).ok_or_else(|| {
            format!("expected WIDTHxHEIGHT, as in 1600x1200, each from {} to {}", SIDES_PX.start(), SIDES_PX.end())
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Material {
    pub colour: Rgb,
    /// From 0 for matt to 1 for bright metal.
    pub gloss: f32,
}

impl Material {
    const ALUMINIUM: Self = Self { colour: ALUMINIUM, gloss: 1.0 };
}

impl FromStr for Material {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (colour, gloss) = match text.to_lowercase().as_str() {
            "aluminium" | "aluminum" => return Ok(Self::ALUMINIUM),
            "steel" => ([156, 163, 171], 1.0),
            "brass" => ([219, 182, 96], 1.0),
            "copper" => ([214, 138, 100], 1.0),
            "wood" => ([222, 186, 138], 0.1),
            "plastic" => ([236, 233, 224], 0.35),
            _ => {
                let expected = "expected aluminium, steel, brass, copper, wood, plastic, or six hex digits";
                (colour(text).map_err(|_| expected)?, 0.6)
            }
        };
        Ok(Self { colour, gloss })
    }
}
