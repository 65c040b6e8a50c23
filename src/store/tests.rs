//! Matrices, masks and the dictionary against plain sets.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::write::StoreWriter;
use super::*;
use crate::parallel::Crew;

/// Ids that are scattered, clustered or in runs, over a narrow or a wide range.
fn random_ids(random: &mut Rng, span: u32, most: usize) -> BTreeSet<Id> {
    let (longest_run, count) = ([1, 1, 3, 40][random.usize(..4)], random.usize(..=most));
    let mut ids = BTreeSet::new();
    for _ in 0..count.div_ceil(longest_run as usize) {
        let first = random.u32(..span);
        ids.extend((first..first + random.u32(1..=longest_run)).map(Id));
    }
    ids
}

fn random_span(random: &mut Rng) -> u32 {
    [5, 300, 4000, 3_000_000, Id::LIMIT - 100][random.usize(..5)]
}

fn mask(ids: &BTreeSet<Id>) -> Mask {
    Mask::from_sorted(ids.iter().copied().collect())
}

fn set(mask: &Mask) -> BTreeSet<Id> {
    assert_eq!(mask.iter().count() as u64, mask.len());
    mask.iter().collect()
}

fn store(keys: &BTreeSet<Vec<u8>>, pairs: &BTreeSet<(Id, Id)>) -> Data {
    let mut writer = StoreWriter::new(Vec::new());
    keys.iter().for_each(|key| writer.key(key));
    let mut write = |pairs: &BTreeSet<(Id, Id)>| {
        pairs.iter().for_each(|&(row, column)| writer.bit(row, column));
        writer.end_matrix().unwrap()
    };
    let (so, os) = (write(pairs), write(&pairs.iter().map(|&(s, o)| (o, s)).collect()));
    let none = write(&BTreeSet::new());
    writer.add_slice(GraphKey::DEFAULT, Id(0), so, os);
    Data::from_bytes(writer.finish(none, none, []).unwrap().0).unwrap()
}

#[test]
fn masks_agree_with_sets() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let span = random_span(random);
        let (a, b) = (random_ids(random, span, 400), random_ids(random, span, 400));
        let (mask_a, mask_b) = (mask(&a), mask(&b));
        assert_eq!(set(&unfold(Some(&mask_a), mask_b.clone())), &a & &b, "seed {seed}");
        assert_eq!(set(&Mask::union([&mask_a, &mask_b].into_iter())), &a | &b, "seed {seed}");
        let pieces = mask_a.pieces(7);
        assert!(pieces.iter().flat_map(|piece| mask_a.iter_in(piece)).eq(a.iter().copied()));
        assert!(mask_a.sample(9).iter().all(|id| a.contains(id)));
        for &id in b.iter().take(40) {
            assert_eq!(mask_a.contains(id), a.contains(&id));
            let last = Id(id.0 + 90);
            assert_eq!(mask_a.count_between(id, last), a.range(id..=last).count() as u64);
        }
    }
}

#[test]
fn matrices_agree_with_sets() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let (span, longest) = (random_span(random), [1, 4, 500][random.usize(..3)]);
        let mut pairs = BTreeSet::from([(Id(1), Id(2))]);
        for row in random_ids(random, span, 2000 / longest.max(5)) {
            pairs.extend(
                random_ids(random, span, longest)
                    .into_iter()
                    .take(longest)
                    .map(|column| (row, column)),
            );
        }
        let data = store(&BTreeSet::new(), &pairs);
        let bitmat = data.index().slice(SliceId(0)).bitmat();
        assert!(bitmat.so.pairs().eq(pairs.iter().copied()), "seed {seed}");

        let mut some = |pick: fn(&(Id, Id)) -> Id| {
            let share = random.f32().powi(3);
            let mut ids = random_ids(random, span, 30);
            ids.extend(pairs.iter().map(pick).filter(|_| random.f32() < share));
            (random.u8(..4) > 0).then_some(ids)
        };
        let (subjects, objects) = (some(|pair| pair.0), some(|pair| pair.1));
        let has = |ids: &Option<BTreeSet<Id>>, id| ids.as_ref().is_none_or(|ids| ids.contains(id));
        let live: Vec<_> =
            pairs.iter().filter(|(s, o)| has(&subjects, s) && has(&objects, o)).collect();
        let (s, o) = (subjects.as_ref().map(mask), objects.as_ref().map(mask));
        let crew = Crew { threads: 1 + seed as usize % 3, ..Crew::ALONE };
        assert_eq!(bitmat.count(s.as_ref(), o.as_ref(), crew), live.len() as u64, "seed {seed}");
        let fold = bitmat.fold(Dimension::Subject, s.as_ref(), o.as_ref(), crew);
        assert_eq!(set(&fold), live.iter().map(|pair| pair.0).collect(), "seed {seed}");
        let fold = bitmat.fold(Dimension::Object, o.as_ref(), s.as_ref(), crew);
        assert_eq!(set(&fold), live.iter().map(|pair| pair.1).collect(), "seed {seed}");

        let far = Mask::from_sorted(vec![Id(Id::LIMIT)]);
        assert!(bitmat.so.rows(Some(&far)).is_empty());
        data.status().unwrap();

        let probes: Vec<Id> = objects.into_iter().flatten().collect();
        for id in bitmat.so.rows(None).iter().take(20) {
            let (row, mut kept) = (bitmat.so.row(id).unwrap(), probes.clone());
            let expected = || probes.iter().copied().filter(|&probe| pairs.contains(&(id, probe)));
            row.retain(&mut kept, &mut Vec::new());
            assert!(kept.into_iter().eq(expected()), "seed {seed}");
            assert!(probes.iter().copied().filter(|&probe| row.contains(probe)).eq(expected()));
            assert_eq!(
                bitmat.so.row_len(id),
                pairs.range((id, Id(0))..(id.next(), Id(0))).count() as u64
            );
        }
    }
}

#[test]
fn the_dictionary_agrees_with_a_set() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let key = |random: &mut Rng| {
            let mut key = vec![random.u8(1..=5)];
            key.resize([1, 1, 300, 5000][random.usize(..4)], b'x');
            key.extend((0..random.usize(..6)).map(|_| random.u8(b'a'..b'd')));
            key
        };
        let keys: BTreeSet<_> = (0..seed * 4).map(|_| key(random)).collect();
        let data = store(&keys, &BTreeSet::from([(Id(0), Id(0))]));
        let dictionary = data.dictionary();
        for (id, expected) in (0..).map(Id).zip(&keys) {
            let mut found = Vec::new();
            dictionary.key(id, &mut found);
            assert_eq!((&found, dictionary.find(expected)), (expected, Some(id)));
        }
        for probe in (0..20).map(|_| key(random)) {
            assert_eq!(dictionary.find(&probe).is_some(), keys.contains(&probe));
            let ids = dictionary.prefix_range(&probe);
            assert_eq!(
                (ids.end.0 - ids.start.0) as usize,
                keys.iter().filter(|key| key.starts_with(&probe)).count()
            );
        }
        assert_eq!(dictionary.kind_range(key::Kind::Iri), dictionary.prefix_range(&[2]));
        data.check().unwrap();
    }
}
