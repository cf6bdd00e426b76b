package cardindex

// #include <cardindex.h>
import "C"

import "runtime"

// BuildOptions chooses how to build. A zero field asks for its default. The same rows, options and device give the
// same bytes, on any number of threads.
type BuildOptions struct {
	Preset     Preset
	Weights    Weights
	Device     Device
	ModelBytes uint64 // a hard limit on the model's size; default 96 KiB, or in a join model 160 KiB for each table
	Examples   uint64 // how many to train on; default: chosen by the table's size
	Seed       uint64 // seeds every random choice
	Memory     uint64 // a limit in bytes, at least 32 MiB; default: half of the machine's
	Threads    uint32 // default: one for each core
	TempDir    string // where rows wait that do not fit Memory; default: the system's

	// Progress is called on the goroutine that asked for the write. It misses the reports that come while it is busy.
	Progress func(Progress)
}

// encode leaves out Progress.
func (o BuildOptions) encode(pins *runtime.Pinner) (encoded *C.cardindex_build_options, err error) {
	encoded = &C.cardindex_build_options{
		size:        C.sizeof_cardindex_build_options,
		preset:      C.uint32_t(o.Preset),
		weights:     C.uint32_t(o.Weights),
		device:      C.uint32_t(o.Device),
		model_bytes: C.uint64_t(o.ModelBytes),
		examples:    C.uint64_t(o.Examples),
		seed:        C.uint64_t(o.Seed),
		memory:      C.uint64_t(o.Memory),
		threads:     C.uint32_t(o.Threads),
	}
	if o.TempDir != "" {
		encoded.temp_dir, err = pinString(pins, "path", o.TempDir)
	}
	return encoded, err
}

// Preset is a family of models.
type Preset uint32

// The families of models.
const (
	PresetTuned     Preset = C.CARDINDEX_PRESET_TUNED     // divides the byte budget by trial
	PresetPublished Preset = C.CARDINDEX_PRESET_PUBLISHED // the configuration of the paper
	PresetUntrained Preset = C.CARDINDEX_PRESET_UNTRAINED // takes the columns to be independent; the quickest

	// PresetNoRowSample is PresetTuned, but keeps no rows in the model, which makes its worst errors larger.
	PresetNoRowSample Preset = C.CARDINDEX_PRESET_NO_ROW_SAMPLE
)

// Weights is how a network is stored.
type Weights uint32

// The ways to store a network.
const (
	WeightsI8  Weights = C.CARDINDEX_WEIGHTS_I8  // fixed point, with the same results on every CPU
	WeightsF16 Weights = C.CARDINDEX_WEIGHTS_F16 // for a model only, not an index
)

// Device is what trains the network.
type Device uint32

// The devices.
const (
	DeviceAuto Device = C.CARDINDEX_DEVICE_AUTO // CUDA where it works, else the CPU
	DeviceCPU  Device = C.CARDINDEX_DEVICE_CPU
	DeviceCUDA Device = C.CARDINDEX_DEVICE_CUDA
)

// Progress says that Done of a stage's Total steps are done. A stage may start over.
type Progress struct {
	Stage       Stage
	Done, Total uint64
}

// Stage is a stage of a build.
type Stage uint32

// The stages of a build. A newer library may have more.
const (
	StageOther    Stage = C.CARDINDEX_STAGE_OTHER
	StageCounting Stage = C.CARDINDEX_STAGE_COUNTING
	StageChoosing Stage = C.CARDINDEX_STAGE_CHOOSING
	StageTraining Stage = C.CARDINDEX_STAGE_TRAINING
	StageSorting  Stage = C.CARDINDEX_STAGE_SORTING
	StageWriting  Stage = C.CARDINDEX_STAGE_WRITING
)

var stageNames = map[Stage]string{
	StageCounting: "counting", StageChoosing: "choosing", StageTraining: "training",
	StageSorting: "sorting", StageWriting: "writing",
}

func (s Stage) String() string {
	if name, known := stageNames[s]; known {
		return name
	}
	return "other"
}
