//! Holds every vector kernel equal to its plain twin.

use std::vec::Vec;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{FANOUT, Kernels, Plain, SLACK, Units, Width};

const WIDTHS: [Width; 4] = [Width::One, Width::Two, Width::Four, Width::Eight];

/// Bytes that are often 0, 0x7f, 0x80 or 0xff, where signed and unsigned lanes part ways.
fn awkward_bytes(random: &mut Pcg64, length: usize) -> Vec<u8> {
    (0..length).map(|_| [0, 0x7f, 0x80, 0xff, random.random()][random.random_range(0..5)]).collect()
}

fn assert_equal_to_plain(kernels: impl Kernels) {
    let random = &mut Pcg64::seed_from_u64(1);
    for round in 0..4000 {
        let (bytes, width) = (awkward_bytes(random, 1024 + SLACK), WIDTHS[round % 4]);
        let [a, b] = [0; 2].map(|_| width.get(&bytes, random.random_range(0..32)));
        let (low, high, rows) = (a.min(b), a.max(b), random.random_range(1..=128));
        if width != Width::One {
            assert_eq!(kernels.children(&bytes, width, low, high), Plain.children(&bytes, width, low, high));
            let (mut got, mut expected) = ([7; FANOUT], [7; FANOUT]);
            kernels.add_halvings(&bytes, width, low, high, &mut got);
            Plain.add_halvings(&bytes, width, low, high, &mut expected);
            assert_eq!(got, expected);
        }
        let mask = Plain.rows_within(&bytes, width, rows, low, high - low);
        assert_eq!(kernels.rows_within(&bytes[..rows * width.bytes() + SLACK], width, rows, low, high - low), mask);
        if width <= Width::Two {
            let cells = &bytes[..super::NARROW_BYTES];
            assert_eq!(
                [
                    kernels.rows_within(cells, width, rows, low, high - low),
                    Plain.rows_within(cells, width, rows, low, high - low)
                ],
                [mask; 2]
            );
        }

        let mask = if round % 5 == 0 { super::all_rows(rows) } else { mask };
        let (count, least) = (mask.count_ones() as usize, random.random());
        let (mut got, mut expected) = (std::vec![0; count + random.random_range(0..24)], std::vec![0; count]);
        kernels.row_ids(&bytes[..rows * width.bytes() + SLACK], width, least, mask, &mut got);
        Plain.row_ids(&bytes, width, least, mask, &mut expected);
        assert_eq!(got[..count], expected);

        let (bits, first) = ([0, u16::MAX, random.random()][round % 3], random.random_range(0..1000));
        let (mut got, mut expected) = ([0; FANOUT], [0; FANOUT]);
        kernels.list(bits, first, &mut got);
        Plain.list(bits, first, &mut expected);
        assert_eq!(got[..bits.count_ones() as usize], expected[..bits.count_ones() as usize]);
        let (counts, fences) = (*bytes.first_chunk().unwrap(), bytes.as_chunks().0.first_chunk().unwrap());
        assert_eq!(kernels.zeros(counts), Plain.zeros(counts));
        let (doubles, limit) = (bytemuck::pod_read_unaligned(&bytes[..8 * FANOUT]), f64::from_bits(a));
        assert_eq!(kernels.doubles_up_to(&doubles, limit), Plain.doubles_up_to(&doubles, limit));
        let positive = f64::from_bits(a % f64::INFINITY.to_bits());
        assert_eq!(kernels.square_root(positive), Plain.square_root(positive));
        assert_eq!(kernels.picked_sum(counts, bits), Plain.picked_sum(counts, bits));
        assert_eq!(kernels.fences_up_to(fences, a), Plain.fences_up_to(fences, a));

        let (code, mask) = (random.random(), [0, u64::MAX, random.random()][round % 3]);
        assert_eq!(kernels.deposit(code, mask), Plain.deposit(code, mask));
        assert_eq!(kernels.checksum(code as u32, &bytes[..rows]), Plain.checksum(code as u32, &bytes[..rows]));
    }
    for count in 1..=64 {
        let inputs = awkward_bytes(random, 64 * count + 32);
        let [biases, links] = [0; 2].map(|_| awkward_bytes(random, 2 * count + 32));
        let units = Units { count, inputs: &inputs, biases: &biases, links: &links };
        for width in 0..=64 {
            let (seen, bits) = (random.random::<u64>().checked_shr(width).unwrap_or(0), random.random::<u64>());
            let (plus, minus) = (seen & bits, seen & !bits);
            assert_eq!(kernels.weighted_units(units, plus, minus), Plain.weighted_units(units, plus, minus));
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn avx2_equals_plain() {
    let kernels = super::avx2::Avx2::detect().expect("this test needs a CPU with AVX2");
    kernels.variants().into_iter().for_each(assert_equal_to_plain);
}

#[test]
#[cfg(target_arch = "x86_64")]
fn avx512_equals_plain_and_is_chosen_where_the_cpu_has_it() {
    use std::io::Write;
    let kernels = super::avx512::Avx512::detect();
    let has_it = std::is_x86_feature_detected!("avx512vbmi2") && std::is_x86_feature_detected!("avx512vl");
    assert_eq!(kernels.is_some(), has_it);
    match kernels {
        Some(kernels) => assert_equal_to_plain(kernels),
        // Not `eprintln!`, which the harness would swallow.
        None => writeln!(std::io::stderr(), "NOT RUN: the AVX-512 kernels, which this CPU lacks").unwrap(),
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn neon_equals_plain() {
    assert_equal_to_plain(super::neon::Neon);
}

#[test]
fn the_checksum_is_crc32c() {
    assert_eq!(Plain.run(|plain| plain.checksum(0, b"123456789")), 0xe306_9283);
    assert_eq!(Plain.checksum(Plain.checksum(0, b"1234"), b"56789"), 0xe306_9283);
}

#[test]
fn deposit_fills_the_mask_from_the_top() {
    assert_eq!(Plain.deposit(0b101 << 61, 0b0101_0010), 0b0100_0010);
}
