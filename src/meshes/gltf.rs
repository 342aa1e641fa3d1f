//! Writing binary glTF 2.0, with one material for the blank's faces and one for each tool's.

use std::collections::BTreeMap;
use std::io::{self, Write};

use proveout_engine::Stock;
use proveout_engine::surface::{Surface, in_metres};
use serde_json::{Value, json};

use super::shading;
use crate::palette::TOOL_COLOURS;

/// In sRGB.
const BLANK_COLOUR: u32 = 0xb4b8bd;

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Writes the cut stock as a `.glb` file, which starts with `glTF`.
///
/// `path` is the one that `check` gave to `simulate` with this stock. `tool_names` names the materials, in the order
/// of the record's tools: `record.tools.iter().map(ToString::to_string)`.
pub(crate) fn write(
    stock: &Stock,
    path: &proveout_engine::Path,
    tool_names: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    write_surface(&stock.surface_by_tool(path), tool_names, out)
}

fn write_surface(surface: &Surface, tool_names: &[String], out: &mut impl Write) -> io::Result<()> {
    let mut by_tool: BTreeMap<Option<u16>, Vec<usize>> = BTreeMap::new();
    surface.tools.iter().enumerate().for_each(|(triangle, tool)| by_tool.entry(*tool).or_default().push(triangle));
    let (mut file, normals) = (File::default(), shading::corner_normals(surface));
    let mut colours =
        TOOL_COLOURS.into_iter().map(|[red, green, blue]| u32::from_be_bytes([0, red, green, blue])).cycle();
    for (tool, triangles) in by_tool {
        let name = tool.map_or("uncut", |tool| tool_names.get(usize::from(tool)).map_or("tool", String::as_str));
        file.add_material(name, tool.and_then(|_| colours.next()).unwrap_or(BLANK_COLOUR));
        file.add_primitive(surface, &normals, &triangles);
    }
    file.write(out)
}

/// The job's Z is glTF's Y.
fn y_up([x, y, z]: [f32; 3]) -> [f32; 3] {
    [x, z, 0.0 - y]
}

#[derive(Default)]
struct File {
    materials: Vec<Value>,
    primitives: Vec<Value>,
    accessors: Vec<Value>,
    views: Vec<Value>,
    binary: Vec<u8>,
}

impl File {
    fn add_material(&mut self, name: &str, srgb: u32) {
        let [_, red, green, blue] =
            srgb.to_be_bytes().map(|part| ((f64::from(part) / 255.0 + 0.055) / 1.055).powf(2.4));
        let look = json!({ "baseColorFactor": [red, green, blue, 1.0], "metallicFactor": 0.2, "roughnessFactor": 0.5 });
        self.materials.push(json!({ "name": name, "pbrMetallicRoughness": look }));
    }

    /// A vertex is written once for each normal that it has.
    fn add_primitive(&mut self, surface: &Surface, corner_normals: &[[f32; 3]], triangles: &[usize]) {
        let key = |corner: usize| (surface.triangles[corner / 3][corner % 3], corner_normals[corner].map(f32::to_bits));
        let mut corners: Vec<_> =
            (0..3 * triangles.len()).map(|it| (key(3 * triangles[it / 3] + it % 3), it)).collect();
        corners.sort_unstable();
        let (mut positions, mut normals, mut indices) = (Vec::new(), Vec::new(), vec![0; corners.len()]);
        for alike in corners.chunk_by(|a, b| a.0 == b.0) {
            let (vertex, normal) = alike[0].0;
            alike.iter().for_each(|corner| indices[corner.1] = positions.len() as u32);
            positions.push(y_up(in_metres(surface.vertices_mm[vertex as usize])));
            normals.push(y_up(normal.map(f32::from_bits)));
        }
        let [min, max] = [f32::min, f32::max]
            .map(|pick| [0, 1, 2].map(|axis| positions.iter().map(|it| it[axis]).reduce(pick).unwrap_or(0.0)));
        let [position, normal] = [&positions, &normals].map(|vectors| {
            let accessor = json!({ "componentType": FLOAT, "type": "VEC3", "count": vectors.len() });
            self.add_accessor(accessor, ARRAY_BUFFER, vectors.iter().flatten().map(|part| part.to_bits()))
        });
        (self.accessors[position]["min"], self.accessors[position]["max"]) = (json!(min), json!(max));
        let accessor = json!({ "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len() });
        let indices = self.add_accessor(accessor, ELEMENT_ARRAY_BUFFER, indices.into_iter());
        let attributes = json!({ "POSITION": position, "NORMAL": normal });
        self.primitives
            .push(json!({ "attributes": attributes, "indices": indices, "material": self.primitives.len() }));
    }

    fn add_accessor(&mut self, mut accessor: Value, target: u32, words: impl Iterator<Item = u32>) -> usize {
        let start = self.binary.len();
        self.binary.extend(words.flat_map(u32::to_le_bytes));
        accessor["bufferView"] = json!(self.views.len());
        let length = self.binary.len() - start;
        self.views.push(json!({ "buffer": 0, "byteOffset": start, "byteLength": length, "target": target }));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn write(self, out: &mut impl Write) -> io::Result<()> {
        let asset = json!({ "version": "2.0", "generator": "Proveout" });
        // No list may be empty, so a stock that is all cut away is a scene with nothing in it.
        let document = if self.primitives.is_empty() {
            json!({ "asset": asset, "scene": 0, "scenes": [{}] })
        } else {
            json!({
                "asset": asset,
                "scene": 0,
                "scenes": [{ "nodes": [0] }],
                "nodes": [{ "name": "cut stock", "mesh": 0 }],
                "meshes": [{ "primitives": self.primitives }],
                "materials": self.materials,
                "accessors": self.accessors,
                "bufferViews": self.views,
                "buffers": [{ "byteLength": self.binary.len() }],
            })
        };
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks = || [(b"JSON", &text), (b"BIN\0", &self.binary)].into_iter().filter(|chunk| !chunk.1.is_empty());
        let length = u32::try_from(12 + chunks().map(|chunk| 8 + chunk.1.len()).sum::<usize>())
            .map_err(|_| io::Error::other("too many triangles: use a coarser resolution"))?;
        out.write_all(&[*b"glTF", 2_u32.to_le_bytes(), length.to_le_bytes()].concat())?;
        chunks().try_for_each(|(kind, bytes)| {
            out.write_all(&[(bytes.len() as u32).to_le_bytes(), *kind].concat())?;
            out.write_all(bytes)
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;
    use proveout_engine::Volume;
    use proveout_kinematics::Bounds;

    use super::*;

    fn block() -> Surface {
        let bounds = Bounds { min: [0.0, 0.0, -10.0].into(), max: [40.0, 20.0, 0.0].into() };
        Stock::new(Volume::Box(bounds), 0.5).unwrap().surface_by_tool(&proveout_engine::Path::new(Vec::new()))
    }

    /// The document, and the words that follow it.
    fn written(surface: &Surface) -> (Value, Vec<u32>) {
        let mut bytes = Vec::new();
        write_surface(surface, &["T1".into(), "T\"2".into()], &mut bytes).unwrap();
        let words: Vec<u32> = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        assert!(bytes.starts_with(b"glTF") && words[1] == 2 && words[2] as usize == bytes.len());
        let end = 20 + words[3] as usize;
        (serde_json::from_slice(&bytes[20..end]).unwrap(), words.into_iter().skip(end / 4 + 2).collect())
    }

    #[test]
    fn a_block_is_in_metres_with_y_up_and_sharp_edges_and_a_colour_for_its_tool() {
        let mut surface = block();
        for (triangle, tool) in surface.triangles.iter().zip(&mut surface.tools) {
            *tool = triangle.iter().all(|&it| surface.vertices_mm[it as usize][2] > -1.0).then_some(1);
        }
        let (document, words) = written(&surface);
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let read = |accessor: &Value| {
            let view = &document["bufferViews"][number(&document["accessors"][number(accessor)]["bufferView"])];
            &words[number(&view["byteOffset"]) / 4..][..number(&view["byteLength"]) / 4]
        };
        let (mut volume, mut parts) = (0.0, Vec::new());
        for primitive in document["meshes"][0]["primitives"].as_array().unwrap() {
            let [positions, normals] = ["POSITION", "NORMAL"].map(|name| -> Vec<Vector3<f32>> {
                read(&primitive["attributes"][name])
                    .as_chunks()
                    .0
                    .iter()
                    .map(|it| it.map(f32::from_bits).into())
                    .collect()
            });
            for triangle in read(&primitive["indices"]).as_chunks::<3>().0 {
                let [a, b, c] = triangle.map(|it| positions[it as usize]);
                let normal = (b - a).cross(&(c - a)).normalize();
                assert!(triangle.iter().all(|&it| (normals[it as usize] - normal).norm() < 1e-3));
                volume += a.dot(&b.cross(&c)) / 6.0;
            }
            let low = positions.iter().fold(positions[0], |low, it| low.inf(it)).map(|it| (it * 1e4).round() as i32);
            let name = document["materials"][number(&primitive["material"])]["name"].as_str().unwrap();
            parts.push((name, positions.len(), low.into()));
        }
        assert_eq!(parts, [("uncut", 20, [0, -100, -200]), ("T\"2", 4, [0, 0, -200])]);
        assert!((volume / 8e-6 - 1.0).abs() < 1e-3);
    }

    #[test]
    fn nothing_left_is_an_empty_scene() {
        let mut surface = block();
        (surface.triangles, surface.tools) = Default::default();
        let (document, words) = written(&surface);
        assert!(words.is_empty() && document["scenes"] == json!([{}]) && document.get("meshes").is_none());
    }
}
