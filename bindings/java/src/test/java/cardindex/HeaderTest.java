package cardindex;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import cardindex.Fixtures.Outcome;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToIntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Has the C compiler hold what Java believes against cardindex.h. */
class HeaderTest {
    private final List<String> claims = new ArrayList<>();

    @TempDir
    private Path folder;

    private Outcome compile() throws Exception {
        var lines = new ArrayList<>(List.of("#include <cardindex.h>"));
        claims.forEach(claim -> lines.add("_Static_assert(%s, \"%1$s\");".formatted(claim)));
        Path source = Files.write(folder.resolve("claims.c"), lines);
        return Fixtures.run("cc", "-fsyntax-only", "-I" + Fixtures.PREFIX.resolve("include"), source.toString());
    }

    private void claim(Layout struct) {
        String type = struct.name();
        claims.add("sizeof(%s) == %d".formatted(type, struct.byteSize()));
        claims.add("_Alignof(%s) == %d".formatted(type, struct.alignment()));
        for (Layout member : struct.members()) {
            String name = member.name();
            if (name == null) {
                continue;
            }
            String access = "((%s *)0)->%s".formatted(type, name);
            claims.add("offsetof(%s, %s) == %d".formatted(type, name, Structs.offset(struct, name)));
            claims.add("sizeof(%s) == %d".formatted(access, member.byteSize()));
            if (member.kind() != Layout.Kind.AGGREGATE) {
                // GCC's and Clang's classes of a pointer, a float and an integer.
                int kind = member.kind() == Layout.Kind.POINTER ? 5 : member.kind() == Layout.Kind.FLOAT ? 8 : 1;
                claims.add("__builtin_classify_type(%s) == %d".formatted(access, kind));
            }
        }
    }

    private <E extends Enum<E>> void claim(String prefix, E[] values, ToIntFunction<E> code) {
        for (E value : values) {
            claims.add("CARDINDEX_%s%s == %d".formatted(prefix, value.name(), code.applyAsInt(value)));
        }
    }

    @Test
    void everyStructHasTheLayoutThatTheHeaderGives() throws Exception {
        for (Field field : Structs.class.getDeclaredFields()) {
            if (field.get(null) instanceof Layout struct) {
                claim(struct);
            }
        }
        assertNotEquals(List.of(), claims);
        assertEquals(new Outcome(0, ""), compile());
    }

    @Test
    void everyConstantHasTheValueThatTheHeaderGives() throws Exception {
        claim("", Status.values(), status -> status.code);
        claim("TYPE_", Type.values(), type -> type.code);
        claim("OP_", Op.values(), op -> op.code);
        claim("METHOD_", Method.values(), method -> method.code);
        claim("METRIC_", Metric.values(), metric -> metric.code);
        claim("PRESET_", Preset.values(), preset -> preset.code);
        claim("WEIGHTS_", Weights.values(), weights -> weights.code);
        claim("DEVICE_", Device.values(), device -> device.code);
        claim("STAGE_", Stage.values(), stage -> stage.code);
        claim("", Connective.values(), connective -> connective.code);
        claim("CASE_", Case.values(), letterCase -> letterCase.code);
        claim("ANNOTATION_", Annotation.values(), annotation -> annotation.code);
        claim("DURABILITY_", Durability.values(), durability -> durability.code);
        claim("MERGES_", Merges.values(), merges -> merges.code);
        claims.add("CARDINDEX_LOCKED == " + Status.LOCKED);
        claims.add("CARDINDEX_ZERO == " + TableOptions.NO_WAIT);
        claims.add("CARDINDEX_OUT_OF_MEMORY == " + Status.OUT_OF_MEMORY);
        claims.add("CARDINDEX_NULL_POINTER == " + Status.NULL_POINTER);
        claims.add("CARDINDEX_MISALIGNED == " + Status.MISALIGNED);
        claims.add("CARDINDEX_READ_FAILED == " + Status.READ_FAILED);
        claims.add("CARDINDEX_PLAN_AUTO == " + Index.PLAN_AUTO);
        claims.add("CARDINDEX_PRESET_NO_ROW_SAMPLE == " + BuildOptions.NO_ROW_SAMPLE);
        claims.add("CARDINDEX_KIND_INDEX == " + Builder.KIND_INDEX);
        claims.add("CARDINDEX_KIND_MODEL == " + Builder.KIND_MODEL);
        assertEquals(new Outcome(0, ""), compile());
    }

    @Test
    void swappedMembersAreCaught() throws Exception {
        List<Layout> members = Structs.KEY.members();
        claim(Layout.struct("cardindex_key", members.get(1), members.get(0)));
        Outcome outcome = compile();
        assertNotEquals(0, outcome.status());
        assertNotEquals(-1, outcome.output().indexOf("offsetof(cardindex_key, low) == 0"), outcome.output());
    }
}
