class SteppedClock:
    def __init__(self, start_s=1000.0):
        self.s = start_s

    def __call__(self):
        return self.s
