package cardindex;

import static cardindex.Functions.PREPARED_FREE;
import static cardindex.Functions.PREPARED_NEW;
import static cardindex.Functions.PREPARED_PARAMETERS;

import java.util.Arrays;

/**
 * A WHERE clause from {@link Model#parse}, which takes parameters many times. Like a {@link Query}, it never changes,
 * needs no closing, and serves any table with the same columns.
 */
public final class Clause {
    final Memory handle;
    private final String text;
    private final int parameterCount;

    Clause(Call call, Memory model, String text) {
        this.text = text;
        Memory bytes = Values.text(call.arena, text);
        call.check((int) PREPARED_NEW.invoke(model, bytes, bytes.byteSize(), call.out, call.error));
        handle = Handles.collected(call.outPointer(), PREPARED_FREE);
        parameterCount = Math.toIntExact((long) PREPARED_PARAMETERS.invoke(handle));
    }

    /** {@return the number of values that {@link #bind} takes} */
    public int parameterCount() {
        return parameterCount;
    }

    /**
     * {@return the clause's conditions, with these values}
     *
     * @param parameters as for {@link Condition#sql}
     */
    public Condition bind(Object... parameters) {
        return new Condition(new Term.Parsed(this, Arrays.asList(parameters.clone())));
    }

    /** {@return the clause's text} */
    @Override
    public String toString() {
        return text;
    }
}
