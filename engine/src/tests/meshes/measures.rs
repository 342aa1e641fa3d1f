//! How closed a mesh is, and how near to the true surface.

use std::collections::HashMap;

use crate::rigid::Skin;
use crate::tests::*;

/// As an STL file would hold it.
pub fn surface(stock: &Stock) -> Vec<Triangle> {
    let mut all = Vec::new();
    let rounded = |triangle: &Triangle| triangle.map(|corner| corner.cast::<f32>().cast::<f64>());
    let take = |band: &[Triangle]| {
        all.extend(band.iter().map(rounded));
        Ok::<_, ()>(())
    };
    stock.surface(take).unwrap();
    all
}

/// Every edge has exactly two triangles, which run along it in opposite directions, and every vertex has one fan.
pub fn closed_manifold(triangles: Vec<Triangle>) -> Arc<Mesh> {
    let (count, mesh) = (triangles.len(), mesh(triangles));
    assert_eq!(mesh.triangles.len(), count, "some triangles have no area");
    let (mut after, mut faces) = (HashMap::new(), vec![0; mesh.vertices.len()]);
    for [a, b, c] in mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        assert!(after.insert([a, b], c).is_none(), "an edge is doubled");
        faces[a as usize] += 1;
    }
    for &[hub, first] in after.keys() {
        let next = |&rim: &u32| Some(*after.get(&[hub, rim]).expect("an edge is open")).filter(|&it| it != first);
        assert_eq!(std::iter::successors(Some(first), next).count(), faces[hub as usize], "a vertex is pinched");
    }
    mesh
}

pub fn cut(job: &mut Job) -> Stock {
    job.scene.cut_only = true;
    Rig::cpu().run(job).0
}

pub fn area_mm2(corners: [Vec3; 3]) -> f64 {
    (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).norm() / 2.0
}

/// Vertices, less edges, plus faces: 2 for each body, less 2 for each hole through one.
pub fn euler_characteristic(mesh: &Mesh) -> i64 {
    mesh.vertices.len() as i64 - mesh.triangles.len() as i64 / 2
}

/// How far points spread evenly over the mesh are from the true surface of a cut box, in pitches and in order.
pub fn strays(mesh: &Mesh, stock: &Stock, count: usize) -> Vec<f64> {
    let distance = |point: Vec3| {
        let point = point - stock.grid.origin_in_job;
        let to_cuts = stock.sweeps.iter().map(|sweep| {
            let at = |share: f64| {
                let offset = point - sweep.from.cast() - sweep.travel.cast() * share;
                let height = offset.dot(&sweep.axis.cast());
                let radius = (offset - sweep.axis.cast() * height).norm();
                oracle::distance(&stock.solids[sweep.solid as usize].form, &Vec3::new(radius, 0.0, height))
            };
            -oracle::least(2, at).0
        });
        to_cuts.fold((stock.bounds.min - point).sup(&(point - stock.bounds.max)).max(), f64::max).abs()
    };
    let (mut random, mut sum) = (Rng::with_seed(1), 0.0);
    let add = |triangle: usize| {
        sum += area_mm2(mesh.corners(triangle));
        sum
    };
    let sums: Vec<f64> = (0..mesh.triangles.len()).map(add).collect();
    let sample = |index: usize| {
        let [a, b, c] = mesh.corners(sums.partition_point(|&it| it < sum * (index as f64 + 0.5) / count as f64));
        distance(a.lerp(&b.lerp(&c, random.f64()), random.f64().sqrt())) / f64::from(stock.grid.pitch)
    };
    sorted((0..count).map(sample).collect())
}

/// How far each span's end, which is a point of the true surface, is from the mesh, in pitches and in order.
pub fn misses(mesh: &Arc<Mesh>, stock: &Stock) -> Vec<f64> {
    let (skin, grid) = (Skin::new(mesh.clone()), &stock.grid);
    let ends = spans(stock).flat_map(|(tile, ray, spans)| {
        spans.into_iter().flatten().map(move |at| grid.in_job(&grid.point(tile, ray, at)))
    });
    sorted(ends.map(|end| (skin.nearest(&end, f64::MAX).unwrap() - end).norm() / f64::from(grid.pitch)).collect())
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

pub fn assert_within_a_quarter_pitch(mesh: &Arc<Mesh>, stock: &Stock) {
    let worst = [strays(mesh, stock, 4000), misses(mesh, stock)].map(|all| all[all.len() - 1]);
    assert!(worst[0] < 0.25 && worst[1] < 0.25, "{worst:?}");
}

/// Edges whose two triangles lie back to back.
pub fn folds(mesh: &Mesh) -> usize {
    let mut normals = HashMap::new();
    for (triangle, &[a, b, c]) in mesh.triangles.iter().enumerate() {
        let corners = mesh.corners(triangle);
        let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).normalize();
        normals.extend([[a, b], [b, c], [c, a]].map(|edge| (edge, normal)));
    }
    normals.iter().filter(|&(&[a, b], normal)| a < b && normal.dot(&normals[&[b, a]]) < -0.9).count()
}
