//! The shapes that job and machine files give to stock, fixtures and bodies.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Bounds, Vec3, finite, positive};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Box(BoxShape),
    Cylinder(CylinderShape),
    /// An STL file, as the file that names it wrote the path.
    Mesh(PathBuf),
    /// Only a program's blank has this shape.
    Revolved(RevolvedShape),
    /// Likewise: the triangles of a closed surface, facing outward.
    Faces(Vec<[Vec3; 3]>),
}

/// A closed outline, turned about an axis through the origin.
#[derive(Clone, Debug, PartialEq)]
pub struct RevolvedShape {
    pub axis: Vec3,
    /// The radius and the height along the axis of each corner.
    pub outline: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BoxShape {
    #[serde(deserialize_with = "finite")]
    pub min: [f64; 3],
    #[serde(deserialize_with = "finite")]
    pub max: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CylinderShape {
    #[serde(deserialize_with = "finite")]
    pub base: [f64; 3],
    #[serde(deserialize_with = "finite")]
    pub axis: [f64; 3],
    #[serde(deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub diameter: f64,
    #[serde(deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub length: f64,
}

impl Shape {
    /// The one shape among a table's `box`, `cylinder` and `mesh` keys.
    pub fn one_of(
        block: Option<BoxShape>,
        cylinder: Option<CylinderShape>,
        mesh: Option<PathBuf>,
    ) -> Result<Self, String> {
        match (block, cylinder, mesh) {
            (Some(block), None, None) if block.bounds().size().min() > 0.0 => Ok(Self::Box(block)),
            (Some(_), None, None) => Err("the box has no volume: make `max` larger than `min` in X, Y and Z".into()),
            (None, Some(cylinder), None) if Vec3::from(cylinder.axis).norm() > 0.0 => Ok(Self::Cylinder(cylinder)),
            (None, Some(_), None) => Err("the cylinder's `axis` has no direction: write [0, 0, 1], say".into()),
            (None, None, Some(path)) => Ok(Self::Mesh(path)),
            _ => Err("give exactly one of `box`, `cylinder` and `mesh`".into()),
        }
    }
}

impl BoxShape {
    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.min.into(), max: self.max.into() }
    }
}

impl CylinderShape {
    pub fn unit_axis(&self) -> Vec3 {
        Vec3::from(self.axis).normalize()
    }

    pub fn bounds(&self) -> Bounds {
        let (base, axis) = (Vec3::from(self.base), self.unit_axis());
        let rim = axis.map(|part| (1.0 - part * part).max(0.0).sqrt() * self.diameter / 2.0);
        Bounds::around([base, base + axis * self.length]).grown(&rim)
    }
}
