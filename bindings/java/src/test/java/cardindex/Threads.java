package cardindex;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/** A pool whose closing waits for its tasks, which JDK 17 lacks. */
record Threads(ExecutorService pool) implements AutoCloseable {
    static Threads fixed(int count) {
        return new Threads(Executors.newFixedThreadPool(count));
    }

    /** A thread for each task, which is virtual where the JDK has those. */
    static Threads lightest() throws ReflectiveOperationException {
        String factory = Runtime.version().feature() >= 21 ? "newVirtualThreadPerTaskExecutor" : "newCachedThreadPool";
        return new Threads((ExecutorService) Executors.class.getMethod(factory).invoke(null));
    }

    static Thread start(Runnable task) {
        var thread = new Thread(task);
        thread.start();
        return thread;
    }

    @Override
    public void close() {
        pool.shutdown();
        try {
            pool.awaitTermination(Long.MAX_VALUE, TimeUnit.NANOSECONDS);
        } catch (InterruptedException interrupted) {
            pool.shutdownNow();
            throw new AssertionError(interrupted);
        }
    }
}
