//! Stock, fixtures, design and machine bodies: reading them and putting them in their place.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use proveout_engine::{Mesh, Volume};
use proveout_kinematics::{
    Bounds, BoxShape, CylinderShape, LARGEST_MM, Mat3, RevolvedShape, Shape, Vec3, parse_toml, perpendicular, positive,
    rotation, spatial_angles,
};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};

use super::file::Point;
use crate::meshes::stl;

/// A shape, which is scaled about the job zero, then turned about it, then moved.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SolidEntry {
    pub(super) name: Option<String>,
    #[serde(rename = "box")]
    block: Option<BoxShape>,
    cylinder: Option<CylinderShape>,
    mesh: Option<PathBuf>,
    /// A shape that only a program can give.
    #[serde(skip)]
    blank: Option<Shape>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    scale: Option<f64>,
    rotate: Option<Point>,
    translate: Option<Point>,
    /// For the stock.
    #[serde(default)]
    pub(super) guessed: bool,
}

/// A file's name alone, or a table like the stock's.
pub(super) struct DesignEntry(pub SolidEntry);

impl<'de> Deserialize<'de> for DesignEntry {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = SolidEntry;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("an STL file's name, or a table with `mesh`")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<SolidEntry, E> {
                Ok(SolidEntry::from(Shape::Mesh(name.into())))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<SolidEntry, A::Error> {
                SolidEntry::deserialize(MapAccessDeserializer::new(map))
            }
        }
        input.deserialize_any(Either).map(Self)
    }
}

impl From<Shape> for SolidEntry {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Box(block) => Self { block: Some(block), ..Self::default() },
            Shape::Cylinder(cylinder) => Self { cylinder: Some(cylinder), ..Self::default() },
            Shape::Mesh(path) => Self { mesh: Some(path), ..Self::default() },
            Shape::Revolved(_) | Shape::Faces(_) => Self { blank: Some(shape), ..Self::default() },
        }
    }
}

/// As a flag gives it: `box:` and two corners, `cylinder:` and base, axis, diameter and length, or an STL file.
impl FromStr for SolidEntry {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((kind @ ("box" | "cylinder"), numbers)) = text.split_once(':') else {
            return Ok(Shape::Mesh(text.into()).into());
        };
        let numbers: Result<Vec<f64>, _> = numbers.split(',').map(|number| number.trim().parse()).collect();
        let table = match (kind, numbers.as_deref()) {
            ("box", Ok(corners @ [_, _, _, _, _, _])) => {
                format!("min = {:?}, max = {:?}", &corners[..3], &corners[3..])
            }
            ("cylinder", Ok(all @ [_, _, _, _, _, _, diameter, length])) => {
                format!("base = {:?}, axis = {:?}, diameter = {diameter:?}, length = {length:?}", &all[..3], &all[3..6])
            }
            _ => return Err("write box:X,Y,Z,X,Y,Z or cylinder:X,Y,Z,I,J,K,DIAMETER,LENGTH".into()),
        };
        parse_toml(&format!("{kind} = {{ {table} }}")).map_err(|error| error.message)
    }
}

/// Reads solids, and keeps what the user should hear of it.
#[derive(Default)]
pub(super) struct Reader {
    pub files: Vec<PathBuf>,
    pub assumptions: Vec<String>,
}

impl Reader {
    /// A mesh is mended if it `must_be_closed`; a fixture's surface is all that matters.
    pub fn volume(&mut self, entry: &SolidEntry, folder: &Path, must_be_closed: bool) -> Result<Volume, String> {
        let scale = entry.scale.unwrap_or(1.0);
        let turn = entry.rotate.map_or(Mat3::identity(), |Point(degrees)| spatial_angles(&degrees.into()));
        let place = |point: Vec3| turn * point * scale + Vec3::from(entry.translate.map_or([0.0; 3], |it| it.0));
        let written = || Shape::one_of(entry.block, entry.cylinder, entry.mesh.clone());
        let volume = match entry.blank.clone().map_or_else(written, Ok)? {
            Shape::Faces(faces) if faces.iter().flatten().any(|corner| corner.x > LARGEST_MM) => {
                return Err("the pieces are over a kilometre long in a row: split the batch, or set `piece`".into());
            }
            Shape::Faces(faces) => Volume::Mesh(Arc::new(Mesh::new(faces)?)),
            Shape::Revolved(shape) => Volume::Mesh(Arc::new(Mesh::new(revolved_faces(&shape))?)),
            Shape::Box(block) if turn.iter().all(|part| (part - part.round()).abs() < 1e-12) => {
                Volume::Box(Bounds::around([place(block.min.into()), place(block.max.into())]))
            }
            Shape::Box(block) => Volume::Mesh(Arc::new(Mesh::new(block.bounds().faces().map(|face| face.map(place)))?)),
            Shape::Cylinder(CylinderShape { base, axis, diameter, length }) => Volume::Cylinder(CylinderShape {
                base: place(base.into()).into(),
                axis: (turn * Vec3::from(axis)).into(),
                diameter: diameter * scale,
                length: length * scale,
            }),
            Shape::Mesh(name) => {
                let (path, about) = (folder.join(&name), |what: String| format!("{}: {what}", name.display()));
                self.files.push(path.clone());
                let mut mesh = Mesh::new(
                    stl::read(&path)?.into_iter().map(|face| face.map(|corner| place(corner.map(f64::from).into()))),
                )
                .map_err(about)?;
                if must_be_closed && let Some(mended) = mesh.close().map_err(about)? {
                    self.assumptions.push(about(format!("the mesh was not closed and has been mended ({mended})")));
                }
                Volume::Mesh(Arc::new(mesh))
            }
        };
        if volume.bounds().size().max() > LARGEST_MM {
            return Err("this is over a kilometre long: check its sizes and `scale`".into());
        }
        Ok(volume)
    }

    pub fn design(&mut self, entry: &SolidEntry, folder: &Path) -> Result<Arc<Mesh>, String> {
        match self.volume(entry, folder, true)? {
            Volume::Mesh(mesh) => Ok(mesh),
            Volume::Box(bounds) => Ok(Arc::new(Mesh::new(bounds.faces())?)),
            Volume::Cylinder(_) => Err("a design cannot be a cylinder: give it as a mesh".into()),
        }
    }
}

/// With facets that stray 0.002 mm at most, up to a radius of 1.5 m.
fn revolved_faces(RevolvedShape { axis, outline }: &RevolvedShape) -> Vec<[Vec3; 3]> {
    let widest = outline.iter().map(|corner| corner[0]).fold(1.0, f64::max);
    let count = (50.0 * widest.sqrt()).min(2000.0) as u32;
    let spokes: Vec<Vec3> = (0..count)
        .map(|step| rotation(axis, 360.0 * f64::from(step) / f64::from(count)) * perpendicular(axis))
        .collect();
    let sides = || outline.iter().zip(outline.iter().cycle().skip(1));
    let is_clockwise = sides().map(|(from, to)| from[0] * to[1] - to[0] * from[1]).sum::<f64>() < 0.0;
    let mut faces = Vec::new();
    for (from, to) in sides().map(|(from, to)| if is_clockwise { (to, from) } else { (from, to) }) {
        for (one, next) in spokes.iter().zip(spokes.iter().cycle().skip(1)) {
            let [a, b, c, d] =
                [(from, one), (from, next), (to, next), (to, one)].map(|(at, spoke)| spoke * at[0] + axis * at[1]);
            faces.extend([[a, b, c], [a, c, d]].into_iter().filter(|[a, b, c]| a != b && b != c && c != a));
        }
    }
    faces
}
