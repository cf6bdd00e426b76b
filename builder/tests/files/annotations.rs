//! A column's finer type.

use cardindex_builder::{Builder, Error, Field, Values};
use cardindex_core::{Annotation, DataType, Model, TimeUnit};

use crate::oracle::quick;

fn stored(annotation: Annotation, data_type: DataType, values: Values<'_>) -> Option<Annotation> {
    let mut builder = Builder::new(vec![Field::new("a", data_type)], quick()).unwrap();
    assert!(matches!(builder.annotate(0, Annotation::OpenEnded), Err(Error::Options(_))), "it suits only times");
    builder.annotate(0, annotation).unwrap();
    builder.push(&[values.into()], None).unwrap();
    assert!(matches!(builder.annotate(0, annotation), Err(Error::Options(_))), "it comes before the rows");
    Model::open(&builder.into_model().unwrap()).unwrap().columns().next().unwrap().annotation
}

#[test]
fn an_annotation_is_stored_unless_a_value_does_not_keep_to_it() {
    for (annotation, kept, dropped) in
        [(Annotation::Float32, 0.07f32.into(), 0.07), (Annotation::Float16, 2048.0, 2049.0)]
    {
        let found = [kept, dropped].map(|value| stored(annotation, DataType::Float, Values::Float(&[f64::NAN, value])));
        assert_eq!(found, [Some(annotation), None]);
    }
    for (annotation, texts) in [
        (Annotation::Uuid, ["5f5a5780-e2b2-45d5-1fdd-c392d6803a0d", "5F5A5780-E2B2-45D5-1FDD-C392D6803A0D"]),
        (Annotation::TimeOfDay(TimeUnit::Second), ["09:30:00", "9:30:00"]),
        (Annotation::TimeOfDay(TimeUnit::Milli), ["09:30:00.250", "09:30:00"]),
    ] {
        let found = texts.map(|text| {
            stored(
                annotation,
                DataType::Text,
                Values::Text { offsets: &[0, text.len() as u64], bytes: text.as_bytes() },
            )
        });
        assert_eq!(found, [Some(annotation), None]);
    }
}
