//! Every call of `cardindex-builder` and `cardindex-train-cuda`. It writes into the working directory.

use std::io::Cursor;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use cardindex_builder::*;
use cardindex_core::{Index, Model, Weights};
use cardindex_train_cuda::{Device, select};

use crate::{Result, reading, types};

/// A builder that holds the pinned table's first two rows.
fn filled(schema: &Model<'_>, change: impl FnOnce(&mut Options)) -> Result<Builder> {
    let mut options = Options::default();
    (options.model_bytes, options.examples, options.seed) = (32 << 10, Some(1000), 7);
    (options.memory, options.temp_dir, options.threads) = (Some(32 << 20), Some(".".into()), 1);
    change(&mut options);
    let fields = schema.columns().map(|column| Field { name: column.name.to_owned(), data_type: column.data_type });
    let mut builder = Builder::new(fields.collect(), options)?;
    let values = [
        Values::Int(&[0, -63]),
        Values::UInt(&[0, 18_446_744_073_709_550_001]),
        Values::Float(&[0.0, -15.5]),
        Values::Int(&[0, 53]),
        Values::Date(&[0, 19_724]),
        Values::Int(&[0, 1_704_157_260_250]),
        Values::Bool(&[true, false]),
        Values::Text { offsets: &[0, 0, 5], bytes: b"Osaka" },
    ];
    assert!(values.iter().all(|&values| types::rows(values.into()) == 2));
    builder.push(&values.map(|values| ColumnBatch { values, nulls: Some(&[true, false]) }), Some(&[1000, 1003]))?;
    assert!(matches!(builder.push(&[], None), Err(Error::Batch(_))));
    Ok(builder)
}

pub fn check(files: &Path) -> Result {
    let bytes = std::fs::read(files.join("i8.cardmodel"))?;
    let schema = &Model::open(&bytes)?;
    export(schema, "exported.cardmodel")?;
    assert_eq!(std::fs::read("exported.cardmodel")?, bytes);

    let trainers: [Arc<dyn Trainer>; 3] = [Arc::new(CpuTrainer), select(Device::Cpu)?, select(Device::Auto)?];
    for (preset, trainer) in [Preset::Tuned, Preset::Published, Preset::Untrained].into_iter().zip(trainers) {
        assert!(!trainer.device().is_empty());
        filled(schema, |options| (options.preset, options.trainer) = (preset, trainer))?
            .write_index("new.cardindex")?;
        reading::find_row(&Index::open(&std::fs::read("new.cardindex")?)?)?;
    }
    assert_ne!(Device::default(), Device::Cuda);

    let (shape, mut file) = (NetworkShape { hidden: 2, inputs: 4, links: 4, levels: 4 }, Cursor::new(Vec::new()));
    filled(schema, |options| options.network = Some(shape))?.write_index_to(&mut file)?;
    reading::find_row(&Index::open(file.get_ref())?)?;
    filled(schema, |options| options.weights = Weights::F16)?.write_model("new.cardmodel")?;
    assert_eq!(Model::open(&std::fs::read("new.cardmodel")?)?.rows(), 2);

    let mut builder = filled(schema, |_| ())?;
    builder.on_progress(|Progress { stage, done, total, .. }| match stage {
        Stage::Counting | Stage::Choosing | Stage::Training | Stage::Sorting if done <= total => {
            ControlFlow::Continue(())
        }
        Stage::Writing => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert!(matches!(builder.write_index("cancelled.cardindex"), Err(Error::Cancelled)));
    assert!(matches!(filled(schema, |options| options.model_bytes = 1)?.into_model(), Err(Error::ModelBudget { .. })));
    let twice = vec![Field::new("n", cardindex_core::DataType::Int); 2];
    assert!(matches!(Builder::new(twice, Options::default()), Err(Error::Schema(_))));
    Ok(())
}
