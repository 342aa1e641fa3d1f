//! The job's tools: what the control is told of each, and the shape that the engine cuts with.

use proveout_controls::{Basis, ToolData};
use proveout_engine::{Cutter, HolderSection, ToolShape};
use proveout_kinematics::positive;
use schemars::JsonSchema;
use serde::Deserialize;

const LARGEST_TOOL_MM: f64 = 5000.0;
/// A smaller tool would be lost in the contact tolerance.
const SMALLEST_TOOL_MM: f64 = 0.05;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ToolEntry {
    pub(super) number: Option<u32>,
    pub(super) name: Option<String>,
    pub(super) shape: Option<ShapeName>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub(super) diameter: Option<f64>,
    pub(super) corner_radius: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub(super) tip_angle: Option<f64>,
    pub(super) tip_diameter: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub(super) taper_angle: Option<f64>,
    pub(super) profile: Option<Vec<[f64; 2]>>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub(super) flute_length: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub(super) shank_diameter: Option<f64>,
    pub(super) comp_radius: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub stickout: Option<f64>,
    #[serde(default)]
    pub(super) holder: Vec<HolderEntry>,
    #[serde(default)]
    pub guessed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ShapeName {
    Flat,
    Ball,
    Bull,
    Drill,
    Chamfer,
    Taper,
    Lollipop,
    Slot,
    Dovetail,
    Tap,
    ThreadMill,
    Probe,
    Profile,
}

impl ShapeName {
    /// Those that a table can give by one word.
    pub const ALL: [(&str, Self); 9] = [
        ("flat", Self::Flat),
        ("ball", Self::Ball),
        ("bull", Self::Bull),
        ("drill", Self::Drill),
        ("chamfer", Self::Chamfer),
        ("taper", Self::Taper),
        ("slot", Self::Slot),
        ("tap", Self::Tap),
        ("thread-mill", Self::ThreadMill),
    ];

    fn usual_tip_angle(self) -> Option<f64> {
        match self {
            Self::Drill => Some(118.0),
            Self::Chamfer => Some(90.0),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct HolderEntry {
    #[serde(deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub diameter: f64,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub top_diameter: Option<f64>,
    #[serde(deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub length: f64,
}

impl ToolEntry {
    pub fn identity(&self) -> ToolData {
        ToolData { number: self.number, name: self.name.clone(), ..ToolData::default() }
    }

    /// With what it leaves out taken from a table's entry.
    pub(super) fn or(self, other: &Self) -> Self {
        // Its own shape is not mixed with the table's.
        let blank = Self::default();
        let cutter =
            if self.shape.is_none() && self.profile.is_none() || self.shape == other.shape { other } else { &blank };
        Self {
            number: self.number.or(other.number),
            name: self.name.or(other.name.clone()),
            shape: self.shape.or(cutter.shape),
            diameter: self.diameter.or(other.diameter),
            corner_radius: self
                .corner_radius
                .or(if self.shape == Some(ShapeName::Bull) { other } else { cutter }.corner_radius),
            tip_angle: self.tip_angle.or(cutter.tip_angle),
            tip_diameter: self.tip_diameter.or(cutter.tip_diameter),
            taper_angle: self.taper_angle.or(cutter.taper_angle),
            flute_length: self
                .flute_length
                .or(other.flute_length.filter(|&it| self.stickout.is_none_or(|most| it <= most))),
            shank_diameter: self.shank_diameter.or(other.shank_diameter),
            comp_radius: self.comp_radius.or(other.comp_radius),
            stickout: self.stickout.or(other.stickout),
            holder: if self.holder.is_empty() { other.holder.clone() } else { self.holder },
            ..self
        }
    }

    fn holder_length(&self) -> f64 {
        self.holder.iter().map(|section| section.length).sum()
    }

    /// The table's row for this tool, with what the entry says in place of it.
    pub fn over(&self, row: &ToolData, listed: usize) -> Result<ToolData, String> {
        if self.number.is_none() && self.name.is_none() {
            return Err("the tool has no `number` and no `name`: add one".into());
        }
        let outline = self.profile.iter().flatten().flatten();
        let sizes = [
            self.diameter,
            self.corner_radius,
            self.tip_diameter,
            self.flute_length,
            self.shank_diameter,
            self.stickout,
        ];
        let holder = self.holder.iter().flat_map(|it| [it.diameter, it.top_diameter.unwrap_or(0.0), it.length]);
        let mut sizes =
            sizes.into_iter().flatten().chain(outline.copied()).chain(holder).chain(self.comp_radius.map(f64::abs));
        if let Some(size) = sizes.find(|size| !(0.0..=LARGEST_TOOL_MM).contains(size)) {
            return Err(format!("{size} mm is no size for a tool: check it"));
        }
        let widest = self.profile.iter().flatten().map(|[radius, _]| *radius).reduce(f64::max);
        let radius =
            self.diameter.map(|it| it / 2.0).or(widest).or(row.radius).ok_or("the tool has no `diameter`: add it")?;
        let corner_radius = match self.shape {
            Some(ShapeName::Ball | ShapeName::Lollipop) => Some(radius),
            Some(ShapeName::Bull) | None => self.corner_radius.or(row.corner_radius),
            Some(_) => self.corner_radius,
        };
        let flute_length =
            self.flute_length.or(row.flute_length.filter(|&it| self.stickout.is_none_or(|most| it <= most)));
        Ok(ToolData {
            number: self.number.or(row.number),
            name: self.name.clone().or(row.name.clone()),
            length: self.stickout.map(|stickout| stickout + self.holder_length()).or(row.length),
            radius: Some(radius),
            corner_radius,
            flute_length,
            tip_angle: self.tip_angle.or(row.tip_angle).or(self.shape.and_then(ShapeName::usual_tip_angle)),
            comp_radius: self.comp_radius.or(row.comp_radius),
            basis: if self.guessed { Basis::Guess } else { Basis::Given },
            listed: Some(listed),
            ..row.clone()
        })
    }

    /// Whether nothing but its radius is known of the cutter.
    pub fn lacks_shape(&self, data: &ToolData) -> bool {
        data.basis == Basis::Given
            && self.shape.is_none()
            && self.profile.is_none()
            && data.corner_radius.is_none()
            && data.tip_angle.is_none()
    }

    /// A tool of unknown length cuts as high as the stock is.
    pub fn shape(&self, data: &ToolData, stock_height_mm: f64) -> Result<ToolShape, String> {
        let diameter =
            2.0 * data.radius.ok_or_else(|| format!("{data} has no size: add a [[tool]] for it, or a tool table"))?;
        if !(SMALLEST_TOOL_MM..=LARGEST_TOOL_MM).contains(&diameter) {
            return Err(format!(
                "{data} is {diameter} mm wide: sizes from {SMALLEST_TOOL_MM} to {LARGEST_TOOL_MM} mm work"
            ));
        }
        let stickout = match data.length.map(|length| self.stickout.unwrap_or(length - self.holder_length())) {
            Some(stickout) if stickout > 0.0 => stickout,
            None if self.holder.is_empty() => {
                data.length_or_usual_mm().max(stock_height_mm).max(data.flute_length.unwrap_or(0.0))
            }
            _ => return Err("the holder's place is not known: add `stickout`".into()),
        };
        let section = |it: &HolderEntry| HolderSection {
            diameter: it.diameter,
            top_diameter: it.top_diameter.unwrap_or(it.diameter),
            length: it.length,
        };
        Ok(ToolShape {
            cutter: self.cutter(data, diameter)?,
            diameter,
            flute_length: data
                .flute_length
                .map(|flutes| if self.flute_length.is_some() { flutes } else { flutes.min(stickout) }),
            shank_diameter: self.shank_diameter,
            stickout,
            holder: self.holder.iter().map(section).collect(),
        })
    }

    fn cutter(&self, data: &ToolData, diameter: f64) -> Result<Cutter, String> {
        let corner_radius = data.corner_radius.unwrap_or(0.0);
        let point = || match (data.tip_angle.unwrap_or_default(), self.tip_diameter.unwrap_or(0.0)) {
            (included_angle, tip_diameter) if included_angle <= 180.0 && tip_diameter < diameter => {
                Ok(Cutter::Point { included_angle, tip_diameter })
            }
            _ => Err("`tip_angle` must be at most 180, and `tip_diameter` less than the diameter".to_owned()),
        };
        // The flank may be given by its angle, or by where it meets the shank.
        let to_shank = self
            .shank_diameter
            .zip(data.flute_length)
            .map(|(shank, flutes)| ((shank - diameter).abs() / 2.0).atan2(flutes).to_degrees());
        let taper = || {
            let angle = self.taper_angle.or(self.tip_angle.map(|included| included / 2.0)).or(to_shank);
            angle
                .filter(|&it| it < 90.0)
                .ok_or("this shape needs `taper_angle`, from the axis to the flank, under 90 degrees")
        };
        let inferred = match (&self.profile, data.tip_angle) {
            (Some(_), _) => ShapeName::Profile,
            (_, Some(_)) => ShapeName::Drill,
            _ => ShapeName::Flat,
        };
        match self.shape.unwrap_or(inferred) {
            ShapeName::Bull if data.corner_radius.is_none() => {
                Err("a bull-nose mill needs `corner_radius`: add it".into())
            }
            ShapeName::Slot | ShapeName::Dovetail if data.flute_length.is_none() => {
                Err("this shape needs `flute_length`, its thickness: add it".into())
            }
            ShapeName::Flat
            | ShapeName::Ball
            | ShapeName::Bull
            | ShapeName::Slot
            | ShapeName::Tap
            | ShapeName::ThreadMill => Ok(Cutter::Mill {
                corner_radius: if self.corner_radius.is_some() {
                    corner_radius
                } else {
                    corner_radius.min(diameter / 2.0)
                },
                taper: 0.0,
            }),
            ShapeName::Taper => Ok(Cutter::Mill { corner_radius, taper: taper()? }),
            ShapeName::Dovetail => Ok(Cutter::Mill { corner_radius, taper: -taper()? }),
            ShapeName::Drill | ShapeName::Chamfer => point(),
            ShapeName::Lollipop => Ok(Cutter::Lollipop),
            ShapeName::Probe => Ok(Cutter::Stylus),
            ShapeName::Profile => {
                self.profile.clone().map(Cutter::Profile).ok_or("this shape needs `profile`: add it".into())
            }
        }
    }
}
